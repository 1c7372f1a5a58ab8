import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { LocalChain } from '../../src';
import { survive } from '../services/doomed';
import { POSTGRES } from '../support/postgres';
import { itFinishes, restore } from './unfinished';

(POSTGRES ? describe : describe.skip)('what version 1 left unfinished in PostgreSQL', () => itFinishes('v1-postgres'));

describe("the migration of version 1's databases, killed with -9", () => {
  let chain: LocalChain | undefined;
  afterEach(() => chain?.close());

  async function upgrading(fixture: string, role: string) {
    const { dir, database } = await restore(fixture);
    chain = await LocalChain.open(join(dir, 'chain'));
    const flags = [
      '--home',
      join(dir, role),
      '--rpc',
      await chain.listen(0),
      ...(database ? ['--database', database] : []),
    ];
    return { flags, ...JSON.parse(readFileSync(join(dir, 'index.json'), 'utf8')) };
  }

  for (const [name, fixture] of Object.entries({ SQLite: 'v1-unfinished', PostgreSQL: 'v1-postgres' })) {
    it(`loses none of a Provider's sales in ${name}`, async function () {
      if (name === 'PostgreSQL' && !POSTGRES) this.skip();
      const { flags } = await upgrading(fixture, 'provider');
      const moments = [/^after alter table invitations add column used_at/, /^after delete from cardmark/];
      const { works } = await survive(
        ['provider', 'list', '--search', 'e', ...flags],
        ...moments,
        /^after update invitations set search/,
      );
      const states = works.flatMap(({ sales }) => sales.map((sale) => `${sale.name} ${sale.state}`));
      expect(states).to.include.members(['keyed started', 'paillier sold']);
      expect(states.filter((state) => state.endsWith(' sold'))).to.have.length(3);
    });
  }

  it("loses none of a Buyer's cases", async () => {
    const { flags, cases } = await upgrading('v1-unfinished', 'buyer');
    const listed = await survive(['buyer', 'cases', ...flags], /^after create table certificates/);
    expect(listed.cases.map((one) => one.case)).to.have.members(Object.values(cases));
  });

  it("loses none of a Judge's evidence", async () => {
    const { flags, cases } = await upgrading('v1-unfinished', 'judge');
    const ruled = await survive(['judge', 'rule', cases.delivered, ...flags], /^after create table enrolments/);
    expect(ruled.cases[0]).to.include({ case: cases.delivered, state: 'summoned' });
  });
});

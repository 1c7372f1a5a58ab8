import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Client } from 'pg';
import { Buyer, Judge, type JudgeCase, LocalChain, Provider, verifyCase } from '../../src';
import { newDatabase } from '../support/postgres';
import { scratch } from '../support/world';

export const FIXTURES = join(__dirname, '..', 'fixtures');
const HOUR = 3600;

/** A copy of a fixture. One whose Provider had PostgreSQL gets a new database, restored from its dump. */
export async function restore(fixture: string) {
  const dir = scratch();
  cpSync(join(FIXTURES, fixture), dir, { recursive: true });
  if (!existsSync(join(dir, 'provider.sql'))) return { dir };
  const database = await newDatabase();
  const client = new Client(database);
  await client.connect();
  // A line that starts with a backslash is for psql.
  await client
    .query(readFileSync(join(dir, 'provider.sql'), 'utf8').replace(/^\\.*/gm, ''))
    .finally(() => client.end());
  return { dir, database };
}

/** The fixture's chain is dated 2200, so its clock stands still until a test moves it. */
export function itFinishes(fixture: string) {
  const { links, cases } = JSON.parse(readFileSync(join(FIXTURES, fixture, 'index.json'), 'utf8'));
  let chain: LocalChain, judge: Judge, provider: Provider, buyer: Buyer;
  /** The numbers of the messages that the Buyer has sent. */
  let sent: number[];
  const network = {
    provider() {
      const endpoint = provider.endpoint();
      const send = (session, step, ...rest) => (sent.push(step), endpoint.send(session, step, ...rest));
      return { ...endpoint, send };
    },
    judge: () => judge.endpoint(),
  };
  beforeEach(async () => {
    const { dir, database } = await restore(fixture);
    sent = [];
    chain = await LocalChain.open(join(dir, 'chain'));
    const as = (role) => ({ home: join(dir, role), rpc: chain.provider, network });
    [judge, provider, buyer] = [
      await Judge.open(as('judge')),
      await Provider.open({ ...as('provider'), database }),
      await Buyer.open(as('buyer')),
    ];
  });
  afterEach(async () => {
    for (const open of [buyer, provider, judge, chain]) await open.close();
  });

  async function expectEnded(ruled: JudgeCase, outcome: string) {
    expect(ruled).to.include({ state: 'ended', outcome });
    const verified = await verifyCase(readFileSync(ruled.caseFile!, 'utf8'), { rpc: chain.provider });
    const parties = { judge: judge.address, provider: provider.address, buyer: buyer.address };
    expect(verified).to.include({ case: ruled.case, outcome, ...parties });
  }

  async function answerAndBeConvicted(id: string) {
    expect((await buyer.answer(id))[0]).to.include({ case: id, answered: true });
    await expectEnded((await judge.rule(id))[0], 'guilty');
  }

  const standing = async (id: string) => (await buyer.cases()).find((found) => found.case === id);

  for (const { delivery, cutAfter, state } of [
    { delivery: 'keyed', cutAfter: 4, state: 'started' },
    { delivery: 'paillier', cutAfter: 6, state: 'sold' },
  ]) {
    it(`finishes a ${delivery} sale from message ${cutAfter + 1}, and convicts on that copy`, async () => {
      const { work } = (await provider.works()).find((found) => found.delivery === delivery)!;
      const listed = async () => (await provider.sales(work)).find(({ name }) => name === delivery);
      expect(await listed()).to.include({ state, buyer: buyer.address });

      const { file, sale } = await buyer.get(links[delivery], { judge: judge.address, out: scratch() });
      expect(sent).to.deep.equal([cutAfter + 1]);
      expect(await listed()).to.include({ state: 'sold', sale });

      const { ranking, cases: opened } = await provider.accuse(file, { sale });
      expect(ranking[0]).to.include({ sale, suspect: true });
      expect((await judge.rule(opened[0].case))[0]).to.include({ sale, state: 'summoned', awaiting: 'answer' });
      await answerAndBeConvicted(opened[0].case);
    });
  }

  if (links.unused) {
    it('finds an old invitation by name, sells on its link, and convicts on that copy', async () => {
      const { work } = (await provider.works()).find((found) => found.delivery === 'keyed')!;
      const { recipients } = await provider.recipients({ work, search: 'zoe' });
      expect(recipients.map(({ state }) => state)).to.deep.equal(['invited']);
      const { file, sale } = await buyer.get(links.unused, { judge: judge.address, out: scratch() });
      const [{ case: id, name }] = (await provider.accuse(file, { sale })).cases;
      expect(name).to.equal(recipients[0].name);
      await judge.rule(id);
      await answerAndBeConvicted(id);
    });
  }

  it('examines the evidence that was delivered, summons, and convicts after the answer', async () => {
    expect(await standing(cases.delivered)).to.include({ state: 'open', answered: false });
    expect((await judge.rule(cases.delivered))[0]).to.include({ state: 'summoned', awaiting: 'answer' });
    await answerAndBeConvicted(cases.delivered);
  });

  it('takes the answer to a standing summons, and convicts', async () => {
    expect(await standing(cases.summoned)).to.include({ state: 'summoned', answered: false });
    await answerAndBeConvicted(cases.summoned);
  });

  it('waits on a summons with no answer, and ends it as defaulted only after its deadline', async () => {
    const ruled = async () => (await judge.rule()).find((found) => found.case === cases.summoned)!;
    const deadlines = { answerBy: '2200-01-15T00:00:00.000Z', rulingBy: '2200-01-31T00:00:00.000Z' };
    const waiting = { state: 'summoned', awaiting: 'answer', ...deadlines };
    expect(await ruled()).to.include(waiting);
    expect(await ruled()).to.include(waiting);

    // Once moved, the clock runs again, hence the hour to spare.
    await chain.advanceTime(14 * 24 * HOUR - HOUR);
    expect(await ruled()).to.include(waiting);
    expect(await ruled()).to.include(waiting);

    await chain.advanceTime(HOUR + 1);
    await expectEnded(await ruled(), 'defaulted');
  });
}

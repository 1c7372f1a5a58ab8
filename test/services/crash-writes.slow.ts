/** `crash.slow.ts` strikes at the messages between parties. This strikes inside a party, between two of its writes. */
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Buyer, InputError, Judge, LocalChain, ProtocolError, Provider, UnavailableError, verifyCase } from '../../src';
import { linkIn } from '../support/mail';
import { freePort, until } from '../support/processes';
import { MockSmtp } from '../support/smtp';
import { picture, rejects, scratch } from '../support/world';
import { Doomed, survive } from './doomed';

const CODE = ['--positions', 160, '--cards', 3, '--risk', '1e-4', '--colluders', 1];

/** A server may stay away for longer than a client waits for one that has not answered it yet. */
const insist = <T>(call: () => Promise<T>) =>
  until(() => call().catch((error) => (error instanceof UnavailableError ? undefined : Promise.reject(error))));

describe('a collection, from its publication to a ruling, with each party killed with -9 as it writes', function () {
  this.timeout(300_000);
  this.bail(true);
  const dir = scratch();
  const at = (...names: string[]) => join(dir, ...names);
  const servers: Doomed[] = [];
  let chain: LocalChain, smtp: MockSmtp, provider: Provider, buyer: Buyer, court: Doomed, seller: Doomed;
  let rpc: string, judge: string, shop: string, link: string, leak: string;
  const as = (role: string) => ['--home', at(role), '--rpc', rpc];
  const mailFlags = () => ['--smtp', smtp.url, '--mail-from', 'studio@example.org'];
  const mailsTo = (name: string) => smtp.mails.filter(({ to }) => to[0] === `${name}@example.org`);
  const recipients = async () => (await provider.recipients({ links: true })).recipients;

  async function serve(role: string, url: string, ...flags: unknown[]) {
    servers.push(new Doomed([role, 'serve', '--port', new URL(url).port, ...flags, ...as(role)], []));
    await until(() => fetch(`${url}/health`).catch(() => undefined));
    return servers.at(-1)!;
  }

  before(async () => {
    [chain, smtp] = [await LocalChain.inMemory(), await MockSmtp.start()];
    rpc = await chain.listen(0);
    const url = `http://127.0.0.1:${await freePort()}`;
    const party = await Judge.open({ home: at('judge'), rpc });
    ({ judge } = await party.init({ url }).finally(() => party.close()));
    court = await serve('judge', url, ...mailFlags());
    [provider, buyer] = [
      await Provider.open({ home: at('provider'), rpc }),
      await Buyer.open({ home: at('buyer'), rpc }),
    ];
    shop = `http://127.0.0.1:${await freePort()}`;
  });
  after(async () => {
    for (const server of servers) await server.stop();
    for (const open of [buyer, provider, smtp, chain]) await open.close();
  });

  it('is published once', async () => {
    mkdirSync(at('shoot'));
    for (const seed of [1, 2]) copyFileSync(await picture(seed), at('shoot', `${seed}.png`));
    const { work } = await survive(
      ['provider', 'publish', at('shoot'), '--judge', judge, '--identity', 'email', ...CODE, ...as('provider')],
      /^after rename to .*originals/,
      /^after insert into works/,
      /^before insert into heights/,
      /^before update works set published/,
    );
    expect((await provider.works()).map((one) => one.work)).to.deep.equal([work]);
    expect(await provider.context.workStore.ids('unfinished')).to.deep.equal([]);
  });

  it('gets the index that its publication never wrote', async () => {
    const [{ work }] = await provider.works();
    const traced = await survive(
      ['provider', 'trace', await picture(2), '--quick', ...as('provider')],
      /^after rename to .*catalogue/,
      RegExp(`^before rename to .*catalogue.${work}`),
    );
    expect(traced).to.include({ finding: 'unmarked', work, original: '2.png' });
    expect(readdirSync(at('provider', 'catalogue'))).to.include(work);
  });

  it('has one kept link for each recipient, with its expiry', async () => {
    const names = ['ada', 'bo', 'cy'];
    writeFileSync(at('list.csv'), `name,email\n${names.map((name) => `${name},${name}@example.org`).join('\n')}`);
    const flags = ['--csv', at('list.csv'), '--url', shop, '--keep', '--only-new', '--expires', '2999-01-01T00:00Z'];
    const inviting = new Doomed(
      ['provider', 'invite', ...flags, ...as('provider')],
      [/^after insert into invitations/],
    );
    await inviting.done();
    expect(inviting.reached(/^after insert into invitations/), 'the first was undone').to.have.length(2);
    expect((await recipients()).map(({ name, expires, link }) => [name, expires, !!link])).to.deep.equal(
      names.map((name) => [name, '2999-01-01T00:00:00.000Z', true]),
    );
  });

  it('has a link revoked', async () => {
    const [, , { invitation }] = await recipients();
    await survive(['provider', 'revoke', invitation, ...as('provider')], /^after update invitations set revoked_at/);
    expect((await recipients()).map(({ state }) => state)).to.deep.equal(['invited', 'invited', 'revoked']);
  });

  it('has each link mailed, and mailed again only if the kill came before that was noted', async () => {
    await survive(
      ['provider', 'mail', ...mailFlags(), ...as('provider')],
      /^before update invitations set mailed_at/,
      /^after update invitations set mailed_at/,
    );
    const [ada, bo] = await recipients();
    const mailed = ['ada', 'bo', 'cy'].map((name) => mailsTo(name).map(({ source }) => linkIn(source)));
    expect(mailed).to.deep.equal([[ada.link, ada.link], [bo.link], []]);
    link = ada.link!;
  });

  it("has its Buyer's address confirmed, for that key alone", async () => {
    seller = await serve('provider', shop, '--spare-decks', 0);
    court.dieAt([/^after insert into enrolments/, /^after update enrolments set key/]);
    expect((await insist(() => buyer.enrol(link))).state).to.equal('mailed');
    const mailed = linkIn(mailsTo('ada').at(-1)!.source);
    const enrolment = await survive(
      ['buyer', 'enrol', mailed, ...as('buyer')],
      /^before insert into certificates/,
      /^after insert into certificates/,
    );
    court.expectAllDeaths();
    expect(enrolment).to.include({ state: 'confirmed', email: 'ada@example.org' });
    const other = await Buyer.open({ home: at('other'), rpc });
    await rejects(other.enrol(mailed), ProtocolError, /another key/).finally(() => other.close());
  });

  it('is sold with deposits, though the link expires while the Provider is down, and lands whole and once', async () => {
    seller.dieAt([/^after update invitations set used_at/]);
    const { sql } = provider.context.database;
    const expiring = seller.run.ended.then(() =>
      sql.updateTable('invitations').set({ expires_at: '2000-01-01T00:00:00.000Z' }).execute(),
    );
    const { file } = await survive(
      ['buyer', 'get', link, '--judge', judge, '--out', at('got', 'copy'), ...as('buyer')],
      /^before rename to .*got.copy$/,
      /^after rename to .*got.copy$/,
    );
    seller.expectAllDeaths();
    await expiring;
    const [ada, bo, cy] = await recipients();
    expect([ada.state, bo.state, cy.state]).to.deep.equal(['sold', 'expired', 'revoked']);
    await rejects(provider.revoke(link), InputError, /has been used/);
    expect(readdirSync(at('got'), { recursive: true }).sort()).to.deep.equal(['copy', 'copy/1.png', 'copy/2.png']);
    leak = join(file, '2.png');
  });

  it('ends in one signed ruling from the deposits, on evidence of which no byte was stored twice', async () => {
    court.dieAt([
      /^after write .*uploads.* at 0$/,
      /^before rename to .*sealed$/,
      /^after update cases set findings/,
      /^before update cases set timeline/,
      /^after update cases set record/,
      /^after rename to .*report\.html$/,
      /^before update cases set closed/,
    ]);
    await insist(() => provider.accuse(leak));
    await until(() => court.reached(/^after update cases set closed/).length > 0);
    court.expectAllDeaths();
    const writes = court.reached(/^after write .*uploads/);
    expect(writes)
      .to.have.length.above(1)
      .and.deep.equal([...new Set(writes)]);
    expect(court.reached(/^after update cases set (findings|record)/), 'each is fixed once').to.have.length(2);

    const cases = await provider.cases({ out: at('papers') });
    expect(cases.map(({ number, outcome }) => [number, outcome])).to.deep.equal([[1, 'guilty']]);
    const text = readFileSync(cases[0].caseFile!, 'utf8');
    expect(JSON.parse(text).purchase).to.include({ deposit: 'judge', identity: 'email', email: 'ada@example.org' });
    expect(await verifyCase(text, { rpc })).to.include({ outcome: 'guilty', buyer: buyer.address, judge });
    expect((await buyer.cases())[0].answered).to.equal(false);
  });
});

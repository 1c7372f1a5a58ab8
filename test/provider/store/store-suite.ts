/** What the Provider's store must do, on SQLite and on PostgreSQL alike. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { InputError } from '../../../src';
import { inBatch } from '../../../src/chain';
import { toHex } from '../../../src/crypto/bytes';
import { derive } from '../../../src/crypto/kdf';
import { saleLeaf } from '../../../src/protocol/receipt';
import { BatchStore, HALFWORDS_A_PAGE } from '../../../src/provider/store/batch-store';
import { InvitationStore } from '../../../src/provider/store/invitation-store';
import { SaleStore } from '../../../src/provider/store/sale-store';
import { MIGRATIONS } from '../../../src/provider/store/schema';
import { openDatabase } from '../../../src/storage/database';
import { Home } from '../../../src/storage/home';
import { rejects, scratch } from '../../support/world';

const bytes = (i: number) => derive(Buffer.alloc(32), 'store', i);
const id = (i: number) => toHex(bytes(i));

/** @param newDatabase - Gives the URL of an empty PostgreSQL database, or nothing for SQLite. */
export function storeSuite(newDatabase: () => Promise<string | undefined>) {
  let home: Home;
  let url: string | undefined;
  /** Two replicas, each with its own connections. */
  let a, b;
  let opened = [];

  async function open(migrations = MIGRATIONS, owner = home) {
    const database = await openDatabase(owner, migrations, url);
    opened.push(database);
    return {
      ...database,
      invitations: new InvitationStore(database.sql, owner.vault),
      sales: new SaleStore(database.sql, owner.vault),
      batches: new BatchStore(database.sql, owner.vault),
    };
  }
  beforeEach(async () => {
    [home, url] = [await Home.open(scratch(), 'provider'), await newDatabase()];
    [a, b] = await Promise.all([open(), open()]);
  });
  afterEach(async () => {
    for (const database of opened) await database.close();
    opened = [];
  });

  it('keeps any text as text, and a long list whole', async () => {
    const name = `Robert'); drop table sales; -- 王 "\\ 0x10`;
    await a.sales.invite(
      Array.from({ length: 1200 }, (_, i) => ({ session: id(i), work: 'w', name, email: '1e3', created_at: '' })),
    );
    expect(await b.sales.invitation(id(1199))).to.include({ name, email: '1e3' });
    expect([await b.sales.count('invitations', 'w'), await b.sales.count('invitations', 'x')]).to.deep.equal([1200, 0]);
  });

  const invitation = (i: number, name = '', email = '') => ({
    session: id(i),
    work: 'w',
    name,
    email,
    created_at: String(i).padStart(6),
  });

  it('lets either a revocation or a racing start succeed, and never both', async () => {
    await a.sales.invite(Array.from({ length: 40 }, (_, i) => invitation(i)));
    const won = new Set();
    for (let i = 0; i < 40; i++) {
      const [sale, revoked] = await Promise.all([
        sleep(i % 4 === 0 ? 30 : 0).then(() =>
          a.sales.start({ session: id(i), work: 'w', buyer: 'b', seed: bytes(i) }),
        ),
        sleep(i % 4 === 1 ? 30 : 0).then(() => b.invitations.revoke(id(i))),
      ]);
      expect([sale === 'revoked', !(await b.sales.sale(id(i)))]).to.deep.equal([revoked, revoked]);
      expect(Boolean((await b.sales.invitation(id(i))).revoked_at)).to.equal(revoked);
      won.add(revoked);
    }
    expect(won.size).to.equal(2);
  });

  it('pages, filters, and searches for text in any script and never for a pattern', async () => {
    const names = [
      '100% Café',
      'ΟΔΟΣ Straße',
      'a_b!',
      '王 "\\',
      "'; --",
      ...Array.from({ length: 120 }, (_, i) => `Desk ${i}`),
    ];
    await a.sales.invite(names.map((name, i) => invitation(i, name, `n${i}@example.org`)));
    const found = async (query) => (await b.invitations.list('w', query)).map(({ name }) => name);
    for (const [i, search] of ['%', 'οδος STRASSE', '_', '\\', "';"].entries())
      expect(await found({ search }), search).to.deep.equal([names[i]]);
    expect(await found({ search: ' N0@\0cafe ' })).to.deep.equal([names[0]]);
    expect(await found({ search: 'desk', offset: 118 })).to.deep.equal(['Desk 118', 'Desk 119']);
    expect(await found({ offset: 5, limit: 2 })).to.deep.equal(['Desk 0', 'Desk 1']);
    await a.invitations.revoke(id(7));
    expect(await found({ state: 'revoked' })).to.deep.equal(['Desk 2']);
    expect(await b.invitations.count('w', { search: 'desk', state: 'invited', limit: 1 })).to.equal(119);
  });

  it('searches and revokes the invitations of an earlier schema', async () => {
    [home, url] = [await Home.open(scratch(), 'provider'), await newDatabase()];
    const { sql } = await open(MIGRATIONS.slice(0, 1));
    await sql
      .insertInto('invitations')
      .values([invitation(1, 'ÉDITION'), invitation(2)])
      .execute();
    await sql
      .insertInto('sales')
      .values({ session: id(2), work: 'w', buyer: 'b', seed: bytes(2), created_at: '' })
      .execute();
    const { invitations } = await open();
    expect([await invitations.revoke(id(1)), await invitations.revoke(id(2))]).to.deep.equal([true, false]);
    expect(await invitations.list('w', { search: 'édit' })).to.deep.equal([
      { invitation: id(1), name: 'ÉDITION', email: '', state: 'revoked' },
    ]);
  });

  it('lets one of two racing starts and one of two racing messages stand, for both replicas', async () => {
    const sales = await Promise.all(
      [a, b].map((at, i) => at.sales.start({ session: 's', work: 'w', buyer: `b${i}`, seed: bytes(i) })),
    );
    expect(sales[1]).to.deep.equal(sales[0]);
    expect(sales[0].seed).to.deep.equal(bytes(Number(sales[0].buyer[1])));
    const pinned = await Promise.all([a, b].map((at, i) => at.sales.pin('s', 3, id(i), bytes(i))));
    expect(pinned[1]).to.equal(pinned[0]);
    await a.sales.answered('s', 3, 'first', bytes(7));
    await b.sales.answered('s', 3, 'second', bytes(8));
    const message = await b.sales.message('s', 3);
    expect({ ...message, bytes: toHex(message.bytes) }).to.deep.equal({
      hash: pinned[0],
      bytes: pinned[0],
      replyHash: 'first',
      memo: bytes(7),
    });
  });

  it('holds no seed in the clear', async () => {
    await a.sales.start({ session: 's', work: 'w', buyer: 'b', seed: bytes(1) });
    const { seed } = await a.sql.selectFrom('sales').selectAll().executeTakeFirst();
    expect(Buffer.from(seed).includes(bytes(1).subarray(0, 8))).to.equal(false);
  });

  it('puts each receipt in one batch, with a proof, and its halfword at its ordinal', async () => {
    await a.batches.append('w', new Array(HALFWORDS_A_PAGE - 3).fill(bytes(99)));
    const signatures = { buyerSignature: id(50), providerSignature: id(51) };
    const keep = (i) =>
      a.sales.keepReceipt({
        sale: id(i),
        session: `s${i}`,
        work: 'w',
        receipt: bytes(i),
        halfword: bytes(i),
        buyer_signature: id(50),
        provider_signature: id(51),
      });
    for (const round of [[0, 1, 2, 3, 4, 4], [5]]) {
      for (const i of round) await keep(i);
      await Promise.all([a, b].map((at) => at.exclusive('w', () => at.batches.seal('w'))));
    }
    const pages = [];
    for await (const page of b.batches.pages('w')) pages.push(page);
    expect(pages.map(({ first, count }) => [first, count])).to.deep.equal([
      [0, HALFWORDS_A_PAGE],
      [HALFWORDS_A_PAGE, 3],
    ]);
    const all = Buffer.concat(pages.map((page) => page.bits));
    for (let i = 0; i < 6; i++) {
      const { root, proof, ordinal } = await b.sales.receipt(`s${i}`);
      expect(inBatch(saleLeaf(id(i), signatures), root, proof ? proof.split(',') : [])).to.equal(true);
      expect(all.subarray(32 * ordinal, 32 * ordinal + 32)).to.deep.equal(bytes(i));
    }
    const roots = await b.batches.unanchored('w');
    expect(roots).to.have.length(2);
    await a.batches.markAnchored('w', roots[0]);
    expect(await b.batches.unanchored('w')).to.deep.equal([roots[1]]);
  });

  it('lets one replica at a time hold a lock, and frees it after a failure', async () => {
    let [inside, most] = [0, 0];
    const job = async () => {
      most = Math.max(most, ++inside);
      await sleep(10);
      inside--;
      throw new Error('failed');
    };
    const ended = await Promise.allSettled([a, b, a, b].map((at) => at.exclusive('nonce', job)));
    expect(ended.map((one) => one.reason.message)).to.deep.equal(new Array(4).fill('failed'));
    expect(most).to.equal(1);
  });

  it('goes on answering while more works hold locks than it has connections', async () => {
    const job = () => sleep(50).then(() => a.exclusive('nonce', () => a.sales.count('sales', 'w')));
    const counts = await Promise.all(Array.from({ length: 30 }, (_, work) => a.exclusive(`work-${work}`, job)));
    expect(counts).to.deep.equal(new Array(30).fill(0));
  });

  it('migrates forward keeping its rows, undoes a failed migration, and refuses a later version', async () => {
    await a.sales.start({ session: 's', work: 'w', buyer: 'b', seed: bytes(1) });
    const addNote = (schema) => schema.alterTable('sales').addColumn('note', 'text').execute();
    await rejects(open([...MIGRATIONS, addNote, () => Promise.reject(new Error('halfway'))]), Error, /halfway/);
    await open();
    expect(await (await open([...MIGRATIONS, addNote])).sales.sale('s')).to.deep.include({
      seed: bytes(1),
      note: null,
    });
    await rejects(open(), InputError, /from a later cardmark/);
  });

  it("refuses another account's database", async () => {
    const other = Object.assign(Object.create(home), { account: (await Home.open(scratch(), 'provider')).account });
    await rejects(open(MIGRATIONS, other), InputError, /the database belongs to/);
  });
}

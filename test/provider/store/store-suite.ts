/** What the Provider's store must do, on SQLite and on PostgreSQL alike. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { InputError } from '../../../src';
import { inBatch } from '../../../src/chain';
import { toHex } from '../../../src/crypto/bytes';
import { derive } from '../../../src/crypto/kdf';
import { saleLeaf } from '../../../src/protocol/receipt';
import { BatchStore, HALFWORDS_A_PAGE } from '../../../src/provider/store/batch-store';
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

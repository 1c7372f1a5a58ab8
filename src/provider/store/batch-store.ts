/** Gathers receipts into batches, and their halfwords into pages. */
import type { Kysely } from 'kysely';
import { buildBatch } from '../../chain';
import { saleLeaf } from '../../protocol/receipt';
import type { Vault } from '../../storage/vault';
import type { Tables } from './schema';

export const HALFWORDS_A_PAGE = 1024;
/** Building a tree holds the event loop, so a backlog goes out as several batches. */
const MOST_IN_A_BATCH = 1024;
const PAGES_A_READ = 16;

export interface Page {
  /** The ordinal of its first halfword. */
  readonly first: number;
  readonly count: number;
  readonly bits: Uint8Array;
}

export class BatchStore {
  constructor(
    private readonly sql: Kysely<Tables>,
    private readonly vault: Vault,
  ) {}

  /** Puts the receipts that have no batch into a new one. The caller holds the work's lock. */
  async seal(work: string): Promise<void> {
    await this.sql.transaction().execute(async (change) => {
      const waiting = await change
        .selectFrom('receipts')
        .select(['sale', 'session', 'halfword'])
        .select(['buyer_signature as buyerSignature', 'provider_signature as providerSignature'])
        .where('work', '=', work)
        .where('ordinal', 'is', null)
        .limit(MOST_IN_A_BATCH)
        .execute();
      if (waiting.length === 0) return;
      const { root, proofs } = buildBatch(waiting.map((row) => saleLeaf(row.sale, row)));
      await change.insertInto('batches').values({ work, root, anchored: 0 }).execute();
      const halfwords = waiting.map((row) => this.vault.unlock(`halfword of sale ${row.session}`, row.halfword));
      const first = await this.append(work, halfwords, change);
      for (const [i, { sale }] of waiting.entries()) {
        await change
          .updateTable('receipts')
          .set({ root, proof: proofs[i].join(), ordinal: first + i })
          .where('sale', '=', sale)
          .execute();
      }
    });
  }

  /** Adds halfwords to the work's pages, and returns the ordinal of the first. */
  async append(work: string, halfwords: readonly Uint8Array[], change = this.sql): Promise<number> {
    const last = await change
      .selectFrom('halfword_pages')
      .selectAll()
      .where('work', '=', work)
      .orderBy('page', 'desc')
      .limit(1)
      .executeTakeFirst();
    const first = last ? last.page * HALFWORDS_A_PAGE + last.count : 0;
    for (let done = 0; done < halfwords.length;) {
      const page = Math.floor((first + done) / HALFWORDS_A_PAGE);
      const held = (first + done) % HALFWORDS_A_PAGE;
      const added = halfwords.slice(done, done + HALFWORDS_A_PAGE - held);
      const before = last && held > 0 ? [this.#open(last).bits] : [];
      const bits = this.vault.lock(`page ${page} of work ${work}`, Buffer.concat([...before, ...added]));
      const count = held + added.length;
      await change
        .insertInto('halfword_pages')
        .values({ work, page, count, bits })
        .onConflict((conflict) => conflict.columns(['work', 'page']).doUpdateSet({ count, bits }))
        .execute();
      done += added.length;
    }
    return first;
  }

  async unanchored(work: string): Promise<string[]> {
    const query = this.sql.selectFrom('batches').select('root').where('work', '=', work).where('anchored', '=', 0);
    return (await query.execute()).map((row) => row.root);
  }

  async markAnchored(work: string, root: string): Promise<void> {
    await this.sql
      .updateTable('batches')
      .set({ anchored: 1 })
      .where('work', '=', work)
      .where('root', '=', root)
      .execute();
  }

  /** @param record - A work's id, or a batch's root. */
  async noteHeight(record: string, block: number): Promise<void> {
    const insert = this.sql.insertInto('heights').values({ record, block });
    await insert.onConflict((conflict) => conflict.column('record').doUpdateSet({ block })).execute();
  }

  async heightOf(record: string): Promise<number | undefined> {
    const row = await this.sql.selectFrom('heights').select('block').where('record', '=', record).executeTakeFirst();
    // PostgreSQL gives a bigint as text.
    return row && Number(row.block);
  }

  /** Every halfword of a work, a few pages in memory at a time. */
  async *pages(work: string): AsyncGenerator<Page> {
    for (let from = 0; ; from += PAGES_A_READ) {
      const rows = await this.sql
        .selectFrom('halfword_pages')
        .selectAll()
        .where('work', '=', work)
        .where('page', '>=', from)
        .orderBy('page')
        .limit(PAGES_A_READ)
        .execute();
      for (const row of rows) yield this.#open(row);
      if (rows.length < PAGES_A_READ) return;
    }
  }

  #open({ work, page, count, bits }: Tables['halfword_pages']): Page {
    return { first: page * HALFWORDS_A_PAGE, count, bits: this.vault.unlock(`page ${page} of work ${work}`, bits) };
  }
}

/** The state of invitations and sales. Every write is "first one wins", so replicas and retries agree. */
import type { Kysely } from 'kysely';
import type { Vault } from '../../storage/vault';
import { mapInTurns } from '../in-turns';
import type { Tables } from './schema';

const ROWS_A_STATEMENT = 500;

export interface Sale {
  readonly session: string;
  readonly work: string;
  readonly buyer: string;
  readonly seed: Uint8Array;
  readonly failure: string | null;
}

interface PinnedMessage {
  readonly hash: string;
  readonly bytes: Uint8Array;
  readonly replyHash: string | null;
  readonly memo?: Uint8Array;
}

export type StoredReceipt = Tables['receipts'];

type NewInvitation = Omit<Tables['invitations'], 'link' | 'search'> & { readonly link?: string };

/** Why a link that nobody has used can be used no more. */
export type Closure = 'revoked' | 'expired';

export function closureOf({ used_at, revoked_at, expires_at }: Tables['invitations']): Closure | undefined {
  if (used_at) return undefined;
  if (revoked_at) return 'revoked';
  return expires_at && Date.parse(expires_at) <= Date.now() ? 'expired' : undefined;
}

export const linkPlace = (session: string): string => `link of invitation ${session}`;

/** Folds letter case, accents and spacing. Upper case is the one in which ß meets ss, and ς meets σ. */
export function searchText(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toUpperCase()
    .replace(/[\s\p{C}]+/gu, ' ');
}

export class SaleStore {
  constructor(
    private readonly sql: Kysely<Tables>,
    private readonly vault: Vault,
  ) {}

  async invite(rows: readonly NewInvitation[]): Promise<void> {
    // Before the transaction, which holds up every other writer.
    const stored = await mapInTurns(rows, ({ link, ...row }) => ({
      ...row,
      link: link === undefined ? null : this.vault.lock(linkPlace(row.session), Buffer.from(link)),
      search: searchText(`${row.name} ${row.email}`),
    }));
    await this.sql.transaction().execute(async (change) => {
      for (let from = 0; from < rows.length; from += ROWS_A_STATEMENT) {
        await change
          .insertInto('invitations')
          .values(stored.slice(from, from + ROWS_A_STATEMENT))
          .execute();
      }
    });
  }

  invitation(session: string): Promise<Tables['invitations'] | undefined> {
    return this.sql.selectFrom('invitations').selectAll().where('session', '=', session).executeTakeFirst();
  }

  /** How many of a work's invitations have a row in `table`. */
  async count(table: 'invitations' | 'sales' | 'receipts', work: string): Promise<number> {
    const { rows } = await this.sql
      .selectFrom(table)
      .select((query) => query.fn.countAll().as('rows'))
      .where('work', '=', work)
      .executeTakeFirstOrThrow();
    return Number(rows);
  }

  async sale(session: string): Promise<Sale | undefined> {
    const row = await this.sql.selectFrom('sales').selectAll().where('session', '=', session).executeTakeFirst();
    return row && { ...row, seed: this.vault.unlock(`seed of sale ${session}`, row.seed) };
  }

  /** Starts a sale unless its invitation has one or is closed, and returns the one that stands, or why there is none. */
  async start({ session, work, buyer, seed }: Omit<Sale, 'failure'>): Promise<Sale | Closure> {
    const now = new Date().toISOString();
    // This and a revocation each claim the invitation's row in one statement, so exactly one of them succeeds.
    await this.sql
      .updateTable('invitations')
      .set({ used_at: now, link: null })
      .where('session', '=', session)
      .where('used_at', 'is', null)
      .where('revoked_at', 'is', null)
      .where((row) => row('expires_at', 'is', null).or('expires_at', '>', now))
      .execute();
    const invitation = await this.invitation(session);
    if (invitation && !invitation.used_at) return invitation.revoked_at ? 'revoked' : 'expired';
    const locked = this.vault.lock(`seed of sale ${session}`, seed);
    await this.sql
      .insertInto('sales')
      .values({ session, work, buyer, seed: locked, created_at: now, failure: null })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return (await this.sale(session)) as Sale;
  }

  async fail(session: string, failure: string): Promise<void> {
    await this.sql.updateTable('sales').set({ failure }).where('session', '=', session).execute();
  }

  /** Keeps a message unless its step has one, and returns the hash of the one that stands. */
  async pin(session: string, step: number, hash: string, bytes: Uint8Array): Promise<string> {
    await this.sql
      .insertInto('messages')
      .values({ session, step, hash, bytes, reply_hash: null, memo: null })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return (await this.hashes(session)).get(step)?.hash as string;
  }

  /** The hash of each step's message and reply, without their bytes. */
  async hashes(session: string): Promise<Map<number, { hash: string; replyHash: string | null }>> {
    const rows = await this.sql
      .selectFrom('messages')
      .select(['step', 'hash', 'reply_hash as replyHash'])
      .where('session', '=', session)
      .execute();
    return new Map(rows.map((row) => [row.step, row]));
  }

  async message(session: string, step: number): Promise<PinnedMessage> {
    const { hash, bytes, reply_hash, memo } = await this.sql
      .selectFrom('messages')
      .selectAll()
      .where('session', '=', session)
      .where('step', '=', step)
      .executeTakeFirstOrThrow();
    const unlocked = memo ? this.vault.unlock(`memo ${step} of sale ${session}`, memo) : undefined;
    return { hash, bytes, replyHash: reply_hash, memo: unlocked };
  }

  async answered(session: string, step: number, replyHash: string, memo?: Uint8Array): Promise<void> {
    await this.sql
      .updateTable('messages')
      .set({ reply_hash: replyHash, memo: memo ? this.vault.lock(`memo ${step} of sale ${session}`, memo) : null })
      .where('session', '=', session)
      .where('step', '=', step)
      .where('reply_hash', 'is', null)
      .execute();
  }

  async keepReceipt(row: Omit<StoredReceipt, 'root' | 'proof' | 'ordinal'>): Promise<void> {
    const halfword = this.vault.lock(`halfword of sale ${row.session}`, row.halfword);
    await this.sql
      .insertInto('receipts')
      .values({ ...row, halfword, root: null, proof: null, ordinal: null })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  async receipt(session: string): Promise<StoredReceipt | undefined> {
    const row = await this.sql.selectFrom('receipts').selectAll().where('session', '=', session).executeTakeFirst();
    return row && { ...row, halfword: this.vault.unlock(`halfword of sale ${session}`, row.halfword) };
  }
}

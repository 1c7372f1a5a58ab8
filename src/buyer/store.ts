/** The Buyer's state. A message is kept before it is sent or acted on, and the first of each step stands for good. */
import type { Kysely } from 'kysely';
import * as P from 'micro-packed';
import { fromBigInt, toBigInt } from '../crypto/bytes';
import { freshSeed } from '../crypto/kdf';
import type { PaillierPrimes } from '../crypto/paillier';
import type { SaleState } from '../platform/types';
import { blob, format } from '../protocol/format';
import type { EnrolmentLink } from '../protocol/link';
import { key, required, type Migration } from '../storage/database';
import type { Vault } from '../storage/vault';

export interface Tables {
  purchases: {
    session: string;
    work: string;
    manifest: Uint8Array;
    chain_id: number;
    registry: string;
    /** The RPC URL in the link; empty if it had none. */
    link_rpc: string;
    /** Locked by the vault, as the primes are. */
    seed: Uint8Array;
    primes: Uint8Array | null;
    /** Set before the receipt is signed: from then on a case can be opened. */
    sale: string | null;
    created_at: string;
  };
  /** Of the decks only the hash is kept. */
  messages: { session: string; step: number; hash: string; bytes: Uint8Array | null };
  answers: { id: string; answer: Uint8Array; acknowledgement: Uint8Array | null };
  /** The RPC URLs that the Buyer chose, locked by the vault. */
  chains: { id: number; rpc: Uint8Array };
  /** `subject` names the chain, the registry, the Judge and the email address. */
  certificates: { subject: string; certificate: Uint8Array };
}

const first: Migration = async (schema, bytes) => {
  const statements = [
    schema
      .createTable('purchases')
      .addColumn('session', 'text', key)
      .addColumn('work', 'text', required)
      .addColumn('manifest', bytes, required)
      .addColumn('chain_id', 'bigint', required)
      .addColumn('registry', 'text', required)
      .addColumn('link_rpc', 'text', required)
      .addColumn('seed', bytes, required)
      .addColumn('primes', bytes)
      .addColumn('sale', 'text')
      .addColumn('created_at', 'text', required),
    schema
      .createTable('messages')
      .addColumn('session', 'text', required)
      .addColumn('step', 'integer', required)
      .addColumn('hash', 'text', required)
      .addColumn('bytes', bytes)
      .addPrimaryKeyConstraint('messages_key', ['session', 'step']),
    schema
      .createTable('answers')
      .addColumn('id', 'text', key)
      .addColumn('answer', bytes, required)
      .addColumn('acknowledgement', bytes),
    schema.createTable('chains').addColumn('id', 'bigint', key).addColumn('rpc', bytes, required),
  ];
  for (const statement of statements) await statement.execute();
};

const certificates: Migration = (schema, bytes) =>
  schema
    .createTable('certificates')
    .addColumn('subject', 'text', key)
    .addColumn('certificate', bytes, required)
    .execute();

export const MIGRATIONS: readonly Migration[] = [first, certificates];

type Subject = Pick<EnrolmentLink, 'chainId' | 'registry' | 'judge' | 'email'>;
const subjectOf = ({ chainId, registry, judge, email }: Subject): string => [chainId, registry, judge, email].join();

const PRIME_BYTES = 200;
const PRIMES = format('primes', P.struct({ p: blob, q: blob }));

export type StoredPurchase = Omit<Tables['purchases'], 'primes'>;

export class BuyerStore {
  constructor(
    readonly sql: Kysely<Tables>,
    private readonly vault: Vault,
  ) {}

  /** Oldest first. */
  async purchases(session?: string): Promise<StoredPurchase[]> {
    const query = this.sql.selectFrom('purchases').selectAll().orderBy('created_at');
    const rows = await (session === undefined ? query : query.where('session', '=', session)).execute();
    return rows.map((row) => ({ ...row, seed: this.vault.unlock(`seed of sale ${row.session}`, row.seed) }));
  }

  async begin(row: Omit<StoredPurchase, 'seed' | 'sale' | 'created_at'>): Promise<StoredPurchase> {
    const seed = this.vault.lock(`seed of sale ${row.session}`, freshSeed());
    await this.sql
      .insertInto('purchases')
      .values({ ...row, seed, primes: null, sale: null, created_at: new Date().toISOString() })
      .execute();
    return (await this.purchases(row.session))[0];
  }

  stateOf({ session, seed }: StoredPurchase): SaleState {
    const { sql } = this;
    const messages = sql.selectFrom('messages').select(['hash', 'bytes']).where('session', '=', session);
    return {
      seed,
      message: (step) => messages.where('step', '=', step).executeTakeFirst(),
      async pin(step, { hash, bytes }) {
        await sql.insertInto('messages').values({ session, step, hash, bytes }).execute();
      },
      async noteSale(sale) {
        await sql.updateTable('purchases').set({ sale }).where('session', '=', session).execute();
      },
      primes: (generate) => this.#primes(session, generate),
    };
  }

  async #primes(session: string, generate: () => Promise<PaillierPrimes>): Promise<PaillierPrimes> {
    const place = `Paillier key of sale ${session}`;
    const query = this.sql.selectFrom('purchases').select('primes').where('session', '=', session);
    const { primes } = await query.executeTakeFirstOrThrow();
    if (primes) {
      const { p, q } = PRIMES.decode(this.vault.unlock(place, primes));
      return { p: toBigInt(p), q: toBigInt(q) };
    }
    const made = await generate();
    const encoded = PRIMES.encode({ p: fromBigInt(made.p, PRIME_BYTES), q: fromBigInt(made.q, PRIME_BYTES) });
    await this.sql
      .updateTable('purchases')
      .set({ primes: this.vault.lock(place, encoded) })
      .where('session', '=', session)
      .execute();
    return made;
  }

  async certificate(subject: Subject): Promise<Uint8Array | undefined> {
    const query = this.sql.selectFrom('certificates').select('certificate').where('subject', '=', subjectOf(subject));
    return (await query.executeTakeFirst())?.certificate;
  }

  async keepCertificate(subject: Subject, certificate: Uint8Array): Promise<void> {
    const insert = this.sql.insertInto('certificates').values({ subject: subjectOf(subject), certificate });
    await insert.onConflict((conflict) => conflict.doNothing()).execute();
  }

  async ownRpc(chainId: number): Promise<string | undefined> {
    const row = await this.sql.selectFrom('chains').select('rpc').where('id', '=', chainId).executeTakeFirst();
    return row && this.vault.unlock(`RPC URL of chain ${chainId}`, row.rpc).toString();
  }

  async keepRpc(id: number, url: string): Promise<void> {
    const rpc = this.vault.lock(`RPC URL of chain ${id}`, Buffer.from(url));
    await this.sql
      .insertInto('chains')
      .values({ id, rpc })
      .onConflict((conflict) => conflict.column('id').doUpdateSet({ rpc }))
      .execute();
  }
}

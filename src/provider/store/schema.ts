/** The Provider's tables. Columns marked "locked" are encrypted by the vault. */
import { key, required, type Migration } from '../../storage/database';

export interface Tables {
  works: {
    id: string;
    manifest: Uint8Array;
    /** Locked: the work's seed and biases. */
    secret: Uint8Array;
    original_hash: string;
    /** How many colluders the file can bear. */
    bears: number;
    /** 1 once the chain has it. */
    published: number;
    created_at: string;
  };
  /** The session is the token's hash, and a link is kept only locked, so the database cannot give one away. */
  invitations: {
    session: string;
    work: string;
    name: string;
    email: string;
    /** The only key that may use it, if the recipient has announced one. */
    address?: string | null;
    expires_at?: string | null;
    /** At most one of these two is ever set. A sale of an earlier release set neither. */
    used_at?: string | null;
    revoked_at?: string | null;
    /** Locked. Kept only if that was asked for, and only until it is used or revoked. */
    link?: Uint8Array | null;
    mailed_at?: string | null;
    /** Why its last mail was not sent. */
    mail_failure?: string | null;
    /** The name and the address as `searchText` folds them. */
    search?: string | null;
    created_at: string;
  };
  sales: {
    session: string;
    work: string;
    buyer: string;
    /** Locked. */
    seed: Uint8Array;
    created_at: string;
    /** Why the sale was stopped for good. */
    failure: string | null;
  };
  /** The first message of each step, which is the only one ever answered, and the hash of its answer. */
  messages: {
    session: string;
    step: number;
    hash: string;
    bytes: Uint8Array;
    reply_hash: string | null;
    /** Locked: what was worked out on the way, and a later step needs. */
    memo: Uint8Array | null;
  };
  receipts: {
    sale: string;
    session: string;
    work: string;
    receipt: Uint8Array;
    buyer_signature: string;
    provider_signature: string;
    /** Locked, one bit a position. */
    halfword: Uint8Array;
    /** Its batch, its proof (hashes joined by commas), and its place among the work's halfwords. */
    root: string | null;
    proof: string | null;
    ordinal: number | null;
  };
  batches: { work: string; root: string; anchored: number };
  /** The height at which a work or a batch was written, by the work's id or the batch's root. */
  heights: { record: string; block: number };
  /** The halfwords again, locked and side by side, so that ranking a million takes a thousand reads. */
  halfword_pages: { work: string; page: number; count: number; bits: Uint8Array };
  accusations: {
    id: string;
    work: string;
    sale: string;
    number: number;
    leak_hash: string;
    evidence_hash: string;
    /** The Judge's signature for the evidence. */
    acknowledgement: Uint8Array | null;
    created_at: string;
  };
}

const first: Migration = async (schema, bytes) => {
  const statements = [
    schema
      .createTable('works')
      .addColumn('id', 'text', key)
      .addColumn('manifest', bytes, required)
      .addColumn('secret', bytes, required)
      .addColumn('original_hash', 'text', required)
      .addColumn('bears', 'integer', required)
      .addColumn('published', 'integer', required)
      .addColumn('created_at', 'text', required),
    schema
      .createTable('invitations')
      .addColumn('session', 'text', key)
      .addColumn('work', 'text', required)
      .addColumn('name', 'text', required)
      .addColumn('email', 'text', required)
      .addColumn('created_at', 'text', required),
    schema.createIndex('invitations_of_work').on('invitations').columns(['work', 'created_at', 'session']),
    schema
      .createTable('sales')
      .addColumn('session', 'text', key)
      .addColumn('work', 'text', required)
      .addColumn('buyer', 'text', required)
      .addColumn('seed', bytes, required)
      .addColumn('created_at', 'text', required)
      .addColumn('failure', 'text'),
    schema.createIndex('sales_of_work').on('sales').column('work'),
    schema
      .createTable('messages')
      .addColumn('session', 'text', required)
      .addColumn('step', 'integer', required)
      .addColumn('hash', 'text', required)
      .addColumn('reply_hash', 'text')
      .addColumn('memo', bytes)
      .addColumn('bytes', bytes, required)
      .addPrimaryKeyConstraint('messages_key', ['session', 'step']),
    schema
      .createTable('receipts')
      .addColumn('sale', 'text', key)
      .addColumn('session', 'text', (column) => column.notNull().unique())
      .addColumn('work', 'text', required)
      .addColumn('receipt', bytes, required)
      .addColumn('buyer_signature', 'text', required)
      .addColumn('provider_signature', 'text', required)
      .addColumn('halfword', bytes, required)
      .addColumn('root', 'text')
      .addColumn('proof', 'text')
      .addColumn('ordinal', 'integer'),
    schema.createIndex('receipts_in_order').on('receipts').columns(['work', 'ordinal']).unique(),
    schema
      .createTable('batches')
      .addColumn('work', 'text', required)
      .addColumn('root', 'text', required)
      .addColumn('anchored', 'integer', required)
      .addPrimaryKeyConstraint('batches_key', ['work', 'root']),
    schema.createIndex('batches_waiting').on('batches').columns(['work', 'anchored']),
    schema
      .createTable('halfword_pages')
      .addColumn('work', 'text', required)
      .addColumn('page', 'integer', required)
      .addColumn('count', 'integer', required)
      .addColumn('bits', bytes, required)
      .addPrimaryKeyConstraint('halfword_pages_key', ['work', 'page']),
    schema
      .createTable('accusations')
      .addColumn('id', 'text', key)
      .addColumn('work', 'text', required)
      .addColumn('sale', 'text', required)
      .addColumn('number', 'integer', required)
      .addColumn('leak_hash', 'text', required)
      .addColumn('evidence_hash', 'text', required)
      .addColumn('acknowledgement', bytes)
      .addColumn('created_at', 'text', required),
  ];
  for (const statement of statements) await statement.execute();
};

const heights: Migration = (schema) =>
  schema.createTable('heights').addColumn('record', 'text', key).addColumn('block', 'bigint', required).execute();

const addresses: Migration = (schema) => schema.alterTable('invitations').addColumn('address', 'text').execute();

const linkStates: Migration = async (schema, bytes) => {
  for (const name of ['expires_at', 'used_at', 'revoked_at', 'mailed_at', 'mail_failure', 'search']) {
    await schema.alterTable('invitations').addColumn(name, 'text').execute();
  }
  await schema.alterTable('invitations').addColumn('link', bytes).execute();
};

export const MIGRATIONS: readonly Migration[] = [first, heights, addresses, linkStates];

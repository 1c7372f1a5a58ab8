/** What one Judge has to hand: its home, its sealing keys, its docket and the chain. */
import type { Kysely } from 'kysely';
import { LRUCache } from 'lru-cache';
import type { CaseRecord, Registry, RegistryWriter, WorkRecord } from '../chain';
import { fromHex } from '../crypto/bytes';
import { derive } from '../crypto/kdf';
import { sealingKeys, type SealingKeys } from '../crypto/sealing';
import { NO_SUCH_CASE, Refusal } from '../http/endpoints';
import { connect } from '../party/connect';
import type { AgentOptions } from '../party/options';
import type { Progress } from '../progress';
import type { HiddenBits } from '../protocol/dispute/hidden-bits';
import { key, openDatabase, required, type Migration } from '../storage/database';
import { Home } from '../storage/home';

export interface Tables {
  cases: {
    id: string;
    /** The hash of the evidence that `findings`, `answer` and `record` are about. */
    evidence: string;
    /** Locked by the vault: what the examination found. It is fixed before the Buyer is summoned. */
    findings: Uint8Array | null;
    /** As it came: signed by the Buyer, and sealed. */
    answer: Uint8Array | null;
    /** Fixed before it is anchored. */
    record: Uint8Array | null;
    /** JSON: the case's steps up to the summons, noted while the node had them at hand. */
    timeline: string | null;
    /** 1 once the papers of the ended case are written. */
    closed: number;
    created_at: string;
  };
  /** Mails of the last day. The mailbox and the caller, by which they are counted, are hashed; `created` is in ms. */
  enrolments: {
    id: string;
    email: string;
    mailbox: string;
    caller: string;
    created: number;
    key: string | null;
    certificate: Uint8Array | null;
  };
  /** The first block not yet searched for cases. */
  scan: { next_block: number };
}

const MIGRATIONS: readonly Migration[] = [
  async (schema, bytes) => {
    await schema
      .createTable('cases')
      .addColumn('id', 'text', key)
      .addColumn('evidence', 'text', required)
      .addColumn('closed', 'integer', required)
      .addColumn('created_at', 'text', required)
      .addColumn('answer', bytes)
      .addColumn('record', bytes)
      .addColumn('findings', bytes)
      .execute();
    await schema.createTable('scan').addColumn('next_block', 'bigint', required).execute();
  },
  (schema) => schema.alterTable('cases').addColumn('timeline', 'text').execute(),
  (schema, bytes) =>
    schema
      .createTable('enrolments')
      .addColumn('id', 'text', key)
      .addColumn('email', 'text', required)
      .addColumn('mailbox', 'text', required)
      .addColumn('caller', 'text', required)
      .addColumn('created', 'bigint', required)
      .addColumn('key', 'text')
      .addColumn('certificate', bytes)
      .execute(),
];

/** A case as the chain has it, with its work. */
export interface ChainCase extends CaseRecord {
  readonly id: string;
  readonly work: WorkRecord;
}

export class JudgeContext {
  readonly keys: SealingKeys;
  readonly writer: RegistryWriter;
  /** The bits that a Buyer's answer was found to give, from its arrival until the ruling that follows. */
  readonly replayed = new LRUCache<string, HiddenBits>({ max: 16, ttl: 60_000, ttlAutopurge: true });

  private constructor(
    readonly home: Home,
    readonly sql: Kysely<Tables>,
    readonly registry: Registry,
    readonly progress: Progress,
  ) {
    // Derived from the account, so that the keystore is the one secret to back up.
    this.keys = sealingKeys(derive(fromHex(home.account.privateKey), 'sealing-key'));
    this.writer = registry.writer(home.account, (job) => home.exclusive('nonce', job));
  }

  static async open(options: AgentOptions): Promise<JudgeContext> {
    const home = await Home.open(options.home, 'judge', options.password);
    const registry = await connect(home, options);
    const { sql } = await openDatabase<Tables>(home, MIGRATIONS);
    return new JudgeContext(home, sql, registry, options.onProgress ?? (() => undefined));
  }

  /**
   * Throws a `Refusal` unless the chain has this case before this Judge.
   *
   * @param isKnown - Whether it has been seen before. A stranger's made-up id must not cost the chain many questions.
   */
  async chainCase(id: string, isKnown?: boolean): Promise<ChainCase> {
    const { registry } = this;
    const found = await ((isKnown ?? (await this.row(id)))
      ? registry.expect(() => registry.case(id))
      : registry.case(id, 1));
    const work = found && (await registry.expect(() => registry.work(found.workId)));
    if (!found || work?.judge !== this.writer.address) throw new Refusal(404, NO_SUCH_CASE);
    return { ...found, id, work };
  }

  /** A case's row, made if need be. A reorganisation can give an id to a case with other evidence; that starts anew. */
  async enter({ id, evidenceHash: evidence }: ChainCase): Promise<Tables['cases']> {
    const found = await this.row(id);
    if (found?.evidence === evidence) return found;
    const row = {
      id,
      evidence,
      findings: null,
      answer: null,
      record: null,
      timeline: null,
      closed: 0,
      created_at: new Date().toISOString(),
    };
    await this.sql
      .insertInto('cases')
      .values(row)
      .onConflict((conflict) => conflict.column('id').doUpdateSet(row).where('cases.evidence', '!=', evidence))
      .execute();
    return (await this.row(id)) as Tables['cases'];
  }

  row(id: string): Promise<Tables['cases'] | undefined> {
    return this.sql.selectFrom('cases').selectAll().where('id', '=', id).executeTakeFirst();
  }

  async update(id: string, changes: Partial<Tables['cases']>): Promise<void> {
    await this.sql.updateTable('cases').set(changes).where('id', '=', id).execute();
  }

  folder({ id }: ChainCase): string {
    return this.home.path('cases', id);
  }

  /** Where its evidence lies until it is whole. */
  uploadPath({ id }: ChainCase): string {
    return this.home.path('uploads', id);
  }

  evidencePath(chainCase: Pick<ChainCase, 'id' | 'evidenceHash'>): string {
    return this.home.path('cases', chainCase.id, `evidence-${chainCase.evidenceHash.slice(2, 18)}.sealed`);
  }
}

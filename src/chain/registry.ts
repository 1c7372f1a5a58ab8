import type { BaseWallet } from 'ethers';

import { InputError, UnavailableError } from '../errors';
import { createQueue, type Exclusive } from '../queue';
import { findAnchor, heightsOf } from './anchors';
import { calling, opening, publishing, ruling } from './calls';
import { LOCAL_REGISTRY, registryAbi } from './contract';
import { findOrigin, type Origin, unprovenOrigin } from './origin';
import { Records } from './records';
import { DEFAULT_PATIENCE_MS, Rpc } from './rpc/connection';
import { type LogFilter, logPages, oldestLogs } from './rpc/logs';
import { DEFAULT_STUCK_MS } from './rpc/sender';
import { type Calls, isSignedCall } from './rpc/transactions';
import { RpcError } from './rpc/transport';
import type {
  Anchor,
  CaseRecord,
  ChainOptions,
  Hint,
  JudgeRecord,
  RegistryDomain,
  Timeline,
  TimelineHints,
  WorkRecord,
} from './types';
import { checkAddress, checkInteger } from './values';
import { type OnMined, RegistryWriter } from './writer';

/** How often a record that may have advanced is asked for, in case a node that lags answers. */
const SAMPLES = 3;

/** The newest blocks, which not every node may have. A caller that keeps its place should read them again. */
export const UNSETTLED_BLOCKS = 3;

type EventName = 'WorkPublished' | 'SalesAnchored' | 'CaseOpened' | 'BuyerSummoned' | 'CaseRuled';

/**
 * Reads the registry; it needs no account. Reads see only records that have their confirmations. Ids and hashes are
 * 0x-hex strings, addresses carry their checksum, and times are Unix seconds.
 */
export class Registry {
  /** The EIP-712 domain of every signature made for this registry. */
  readonly domain: RegistryDomain;
  readonly #records: Records;
  readonly #rpc: Rpc;
  readonly #stuckMs: number;
  readonly #queues = new Map<string, Exclusive>();
  readonly #registryBlock?: number;
  #origin?: Origin;
  readonly #hintsTried = new Set<number | undefined>();

  private constructor(records: Records, stuckMs: number, registryBlock?: number) {
    this.#registryBlock = registryBlock;
    this.domain = records.domain;
    this.#records = records;
    this.#rpc = records.rpc;
    this.#stuckMs = stuckMs;
  }

  /**
   * Connects, and checks the chain's id, the contract's code and where the contract came from.
   *
   * @throws InputError for another chain, or an address that holds no provable registry.
   * @throws UnavailableError at once, if the chain cannot be reached.
   */
  static async connect(options: ChainOptions): Promise<Registry> {
    const registry = await Registry.reach(options);
    await registry.provenOrigin();
    return registry;
  }

  /** As `connect`, for a caller that asks for the `origin` itself before it believes a record. */
  static async reach(options: ChainOptions): Promise<Registry> {
    const { registryBlock } = options;
    if (registryBlock !== undefined) checkInteger(registryBlock, "block of the registry's creation", 0);
    const address = checkAddress(options.registry ?? LOCAL_REGISTRY, 'registry');
    const confirmations = checkInteger(options.confirmations ?? 1, 'number of confirmations', 1);
    const patienceMs = checkInteger(options.patienceMs ?? DEFAULT_PATIENCE_MS, 'patience in milliseconds', 0);
    const stuckMs = checkInteger(options.stuckMs ?? DEFAULT_STUCK_MS, 'wait before a higher fee in milliseconds', 1);
    const rpc = await Rpc.connect(options.rpc, patienceMs);
    if (options.chainId !== undefined && options.chainId !== rpc.chainId) {
      throw new InputError(
        `the ${rpc.name} has chain id ${rpc.chainId}, not ${options.chainId}; give an RPC URL of chain ${options.chainId}`,
      );
    }
    const records = new Records(rpc, address, confirmations);
    await records.checkCode();
    return new Registry(records, stuckMs, registryBlock);
  }

  /**
   * The proof that a released creation code made this registry, or nothing if the node cannot show what did.
   *
   * @param hint - A block in which another party says that it was created.
   * @throws InputError if other code made it.
   */
  async origin(hint?: number): Promise<Origin | undefined> {
    if (this.#origin || this.#hintsTried.has(hint)) return this.#origin;
    const hints = [...new Set([this.#registryBlock, hint])].filter((block) => block !== undefined);
    this.#origin = await findOrigin(this.#rpc, this.#records.address, hints);
    this.#hintsTried.add(hint);
    return this.#origin;
  }

  /** As `origin`, but throws an `InputError` for want of a proof too. */
  async provenOrigin(hint?: number): Promise<Origin> {
    const origin = await this.origin(hint);
    if (!origin) throw unprovenOrigin(this.#rpc, this.#records.address);
    return origin;
  }

  /** The connection itself, for relaying reads. */
  get rpc(): Rpc {
    return this.#rpc;
  }

  /** Whether the chain is inside this process. */
  get isLocal(): boolean {
    return this.#rpc.isOneNode;
  }

  /** How many requests have gone to the chain. */
  get calls(): number {
    return this.#rpc.calls;
  }

  /** For how long the chain has answered no request. */
  get refusingMs(): number {
    return this.#rpc.refusingMs;
  }

  /** The height of the newest confirmed block. */
  async height(): Promise<number> {
    const confirmed = await this.#records.confirmed();
    return confirmed === 'latest' ? this.#rpc.head() : confirmed;
  }

  /** The time of the newest confirmed block. Deadlines are measured against it, not against this machine's clock. */
  async now(): Promise<number> {
    return (await this.#rpc.block(await this.#records.confirmed())).timestamp;
  }

  /** A Judge's sealing key and endpoint, checked against the Judge's own signature. */
  async judge(address: string): Promise<JudgeRecord | undefined> {
    const found = await this.#records.judge(address, await this.#records.confirmed(), SAMPLES);
    return found && { sealingKey: found.sealingKey, endpoint: found.endpoint };
  }

  /** A published work. */
  async work(workId: string): Promise<WorkRecord | undefined> {
    return this.#records.work(workId, await this.#records.confirmed(), SAMPLES);
  }

  /** The block that anchored a batch of sales. */
  async batch(workId: string, root: string, samples = SAMPLES): Promise<{ block: number } | undefined> {
    return this.#records.batch(workId, root, await this.#records.confirmed(), samples);
  }

  /** How many cases were ever opened on a sale. */
  async caseCount(workId: string, saleId: string): Promise<number> {
    return this.#records.caseCount(workId, saleId, await this.#records.confirmed(), SAMPLES);
  }

  /** A case, open or ended. */
  async case(caseId: string, samples = SAMPLES): Promise<CaseRecord | undefined> {
    return this.#records.case(caseId, await this.#records.confirmed(), samples);
  }

  /** Whether a Judge has found this Provider at fault. */
  async isBlacklisted(address: string): Promise<boolean> {
    return this.#records.isBlacklisted(address, await this.#records.confirmed());
  }

  /** A record that another party has just written, or says that it has. A node that lags gets a moment to show it. */
  expect<T>(read: () => Promise<T | undefined>): Promise<T | undefined> {
    return this.#rpc.allowingForLag(read);
  }

  /** The transaction that published a work. Throws an `InputError` if there is no such work. */
  async publication(workId: string, hint?: Hint): Promise<Anchor> {
    const work = await this.expect(() => this.work(workId));
    if (!work) throw this.#missing(`work ${workId}`);
    const filter = this.#filter('WorkPublished', [workId]);
    return findAnchor(this.#rpc, { filter, calls: publishing(work), sender: work.provider, stamp: work.block }, hint);
  }

  /**
   * The transactions behind a case. Throws an `InputError` if there is no such case.
   *
   * @param hints - Where a party noted each step. They save a search, and are not believed.
   */
  async timeline(caseId: string, hints: TimelineHints = {}): Promise<Timeline> {
    const found = await this.expect(() => this.case(caseId));
    if (!found) throw this.#missing(`case ${caseId}`);
    const { workId, root } = found;
    const work = await this.expect(() => this.work(workId));
    const batch = await this.expect(() => this.batch(workId, root));
    if (!work || !batch) throw new UnavailableError(`the ${this.#rpc.name} changed while it was read; try again`);
    const { provider, judge } = work;
    const find = (
      step: keyof Timeline,
      filter: LogFilter,
      sender: string,
      calls: Calls,
      stamp: number,
    ): Promise<Anchor> => findAnchor(this.#rpc, { filter, sender, calls, stamp }, hints[step]);
    const { openedBlock, summonedBlock, ruledBlock } = found;
    const [published, anchored, opened, summoned, ruled] = await Promise.all([
      this.publication(workId, hints.published),
      find(
        'anchored',
        this.#filter('SalesAnchored', [workId, root]),
        provider,
        calling('anchorSales', [workId, root]),
        batch.block,
      ),
      find('opened', this.#filter('CaseOpened', [caseId]), provider, opening(found), openedBlock),
      summonedBlock &&
        find('summoned', this.#filter('BuyerSummoned', [caseId]), judge, calling('summon', [caseId]), summonedBlock),
      ruledBlock && find('ruled', this.#filter('CaseRuled', [caseId]), judge, ruling(caseId, found), ruledBlock),
    ]);
    return { published, anchored, opened, ...(summoned && { summoned }), ...(ruled && { ruled }) };
  }

  /** Whether the Provider itself signed the transaction that published a work under that Judge. */
  signedPublication(work: WorkRecord, anchor: Anchor): Promise<boolean> {
    return isSignedCall(this.#rpc, anchor, this.#records.address, publishing(work));
  }

  /** Whether the Judge itself signed the transaction that ended a case with that outcome and record. */
  signedRuling(caseId: string, found: CaseRecord, anchor: Anchor): Promise<boolean> {
    return isSignedCall(this.#rpc, anchor, this.#records.address, ruling(caseId, found));
  }

  /**
   * The ids of the cases brought before a Judge up to the newest confirmed block, oldest first, a page at a time. Blocks
   * whose logs the node has dropped are passed over.
   *
   * @param fromBlock - The `nextBlock` of an earlier page. Default: where the Judge registered.
   */
  async *casesBefore(judge: string, fromBlock?: number): AsyncGenerator<{ cases: string[]; nextBlock: number }> {
    const last = await this.height();
    // No case is older than its Judge, which spares a walk through a long chain's whole past.
    const stamp = fromBlock === undefined && (await this.#records.judge(judge, last))?.block;
    let from = fromBlock ?? (stamp ? (await heightsOf(this.#rpc, stamp)).from : Infinity);
    const filter = this.#filter('CaseOpened', [null, null, judge]);
    // A node that lags may answer a page that reaches past its head with nothing at all, so the last blocks go apart.
    const settled = this.#rpc.isOneNode ? last : last - UNSETTLED_BLOCKS;
    while (from <= last) {
      try {
        for await (const { logs, next } of logPages(this.#rpc, filter, from, from <= settled ? settled : last)) {
          yield { cases: logs.map((log) => log.topics[1]), nextBlock: (from = next) };
        }
      } catch (error) {
        const kept = error instanceof RpcError && (await oldestLogs(this.#rpc, filter, from, last));
        if (!kept) throw error;
        yield { cases: [], nextBlock: (from = kept) };
      }
    }
  }

  /**
   * Writes as `account`, which needs no provider of its own.
   *
   * @param exclusive - Wraps choosing a nonce and broadcasting. Processes that share the account pass a shared lock.
   */
  writer(account: BaseWallet, exclusive: Exclusive = (job) => job(), onMined?: OnMined): RegistryWriter {
    const queue = this.#queues.get(account.address) ?? createQueue();
    this.#queues.set(account.address, queue);
    return new RegistryWriter(
      this.#records,
      {
        rpc: this.#rpc,
        account,
        exclusive: (job) => queue(() => exclusive(job)),
        confirmed: () => this.#records.confirmed(),
        stuckMs: this.#stuckMs,
      },
      onMined,
    );
  }

  /** Ends every read and write under way with an `UnavailableError`. What was broadcast may still be mined. */
  close(): void {
    this.#rpc.close();
  }

  #filter(event: EventName, values: (string | null)[]): LogFilter {
    return { address: this.#records.address, topics: registryAbi.encodeFilterTopics(event, values) };
  }

  #missing(what: string): InputError {
    return new InputError(`the registry at ${this.#records.address} on the ${this.#rpc.name} has no ${what}`);
  }
}

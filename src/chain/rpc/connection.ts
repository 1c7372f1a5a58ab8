import { toQuantity } from 'ethers';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';

import { InputError, ProtocolError, UnavailableError } from '../../errors';
import { BusyError } from '../../retry-after';
import { sleep } from '../../sleep';
import type { RpcProvider } from '../types';
import { RpcError, type Transport, transportFor } from './transport';
import { NO_BLOCK, NO_FUNDS, PRUNED, UNSUPPORTED } from './wordings';

/** How long a lost chain is waited for, unless the caller says otherwise. */
export const DEFAULT_PATIENCE_MS = 120_000;
const REQUEST_TIMEOUT_MS = 20_000;
/** The pauses after which a node that lags, or a service that words "not now" in a new way, is asked again. */
const LAG_PAUSES_MS = [50, 150, 400, 800, 1600];
/** No node lags this far, even on a chain of four blocks a second. One that lacks an older block has dropped it. */
const LAG_BLOCKS = 128;
/** A service that stumbles uses the same words, so it must say that of one block this often, with no answer between. */
const DENIALS = 4;
/** How long a service that is busy at the very first question is waited for, unless it names a time. */
const FIRST_PATIENCE_MS = 3000;

/** The shapes of a node's answers. */
export const hex = z.string().regex(/^0x[0-9a-f]*$/i);
export const hash = z.string().regex(/^0x[0-9a-f]{64}$/i);
export const amount = z
  .string()
  .regex(/^0x[0-9a-f]{1,64}$/i)
  .transform(BigInt);
export const count = amount.transform(Number).pipe(z.int());
/** `null` until the transaction is mined. */
export const receipt = z.object({ status: count, blockNumber: count, contractAddress: hex.nullish() }).nullable();
const header = z.object({
  number: count,
  hash,
  timestamp: count,
  baseFeePerGas: amount.nullish(),
  l1BlockNumber: count.nullish(),
});

/** What we need of a block. */
type BlockHeader = z.infer<typeof header>;
/** A block, by number or by name. */
export type BlockTag = number | 'latest' | 'pending';

/** A block tag as JSON-RPC writes it. */
export const tagOf = (block: BlockTag): string => (typeof block === 'number' ? toQuantity(block) : block);

/** Nothing if the node refuses, as one does that has dropped old state or blocks: some as for a wrong API key. */
export function ifKept<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: Error) =>
    error instanceof RpcError || error instanceof InputError ? undefined : Promise.reject(error),
  );
}

/** The first block that a request names by number; otherwise `NaN`. */
function blockIn([first, second]: readonly unknown[]): number {
  const tags = [(first as { fromBlock?: string } | undefined)?.fromBlock, second, first];
  return Number(tags.find((tag) => typeof tag === 'string' && /^0x[0-9a-f]{1,13}$/i.test(tag)));
}

/** Whether asking again cannot change a refusal. */
function isFinal({ message, revertData }: RpcError): boolean {
  return revertData !== undefined || [PRUNED, UNSUPPORTED, NO_FUNDS].some((pattern) => pattern.test(message));
}

/**
 * A connection to a node that checks the shape of each answer and rides out outages. Ethers' providers are not used:
 * they cache and delay requests, put whole URLs in their errors, and retry a dead node for ever.
 */
export class Rpc {
  /** One for each request or wait under way. */
  private readonly running = new Set<AbortController>();
  private closed = false;
  /** The service asked to be left alone until then. */
  private quietUntil = 0;
  private failingSince?: number;
  private lastHead = 0;
  private readonly denials = new LRUCache<string, number>({ max: 100 });
  /** How many requests have been sent. */
  calls = 0;

  private constructor(
    private readonly transport: Transport,
    readonly chainId: number,
    readonly patienceMs: number,
  ) {}

  /** Reaches the node, or fails at once: an outage at the start is more often a wrong URL. */
  static async connect(rpc: string | RpcProvider, patienceMs = DEFAULT_PATIENCE_MS): Promise<Rpc> {
    const transport = transportFor(rpc);
    try {
      return new Rpc(transport, await new Rpc(transport, 0, patienceMs).firstAnswer(), patienceMs);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      throw new InputError(`${error.message}; check that the RPC URL is an Ethereum node's`);
    }
  }

  /** What messages call this chain. */
  get name(): string {
    return this.transport.name;
  }

  /** A connection to the same service that asks nothing twice. */
  impatient(): Rpc {
    return new Rpc(this.transport, this.chainId, 0);
  }

  /** Whether every answer comes from the same node. */
  get isOneNode(): boolean {
    return this.transport.isOneNode;
  }

  /** For how long every request has failed. */
  get refusingMs(): number {
    return this.failingSince === undefined ? 0 : Math.max(1, Date.now() - this.failingSince);
  }

  /** Sends a request, and again while the chain is unavailable and patience lasts. A refusal must last some seconds. */
  async ask<T>(shape: z.ZodType<T>, method: string, ...params: unknown[]): Promise<T> {
    let refusal: RpcError | undefined;
    const answered = await this.allowingForLag(async () => {
      try {
        return { answer: await this.patiently(() => this.askOnce(shape, method, ...params)) };
      } catch (error) {
        if (!(error instanceof RpcError) || isFinal(error)) throw error;
        refusal = error;
        return undefined;
      }
    });
    if (answered) return answered.answer;
    throw refusal as RpcError;
  }

  /** Looks for something that should be there, and again for a few seconds if a node that lags may have answered. */
  async allowingForLag<T>(look: () => Promise<T | undefined>): Promise<T | undefined> {
    for (const pause of this.isOneNode || this.patienceMs === 0 ? [] : LAG_PAUSES_MS) {
      const found = await look();
      if (found !== undefined) return found;
      await this.pause(pause);
    }
    return look();
  }

  /** Sends a request that must not be repeated. */
  async askOnce<T>(shape: z.ZodType<T>, method: string, ...params: unknown[]): Promise<T> {
    this.checkOpen();
    const quiet = this.quietUntil - Date.now();
    if (quiet > this.patienceMs) {
      throw new BusyError(`the ${this.name} asks for a pause of ${Math.ceil(quiet / 1000)} s; try again then`, quiet);
    }
    if (quiet > 0) await this.pause(quiet);
    const request = new AbortController();
    const timer = setTimeout(() => request.abort(), REQUEST_TIMEOUT_MS);
    this.running.add(request);
    this.calls++;
    const block = blockIn(params);
    const subject = `${method} ${block}`;
    try {
      const answer = shape.safeParse(await this.transport.send(method, params, request.signal));
      if (!answer.success) throw new ProtocolError(`the ${this.name} gave a malformed answer to ${method}`);
      this.failingSince = undefined;
      this.denials.delete(subject);
      return answer.data;
    } catch (thrown) {
      const denied = thrown instanceof BusyError && NO_BLOCK.test(thrown.message) && block < this.lastHead - LAG_BLOCKS;
      if (denied) this.denials.set(subject, (this.denials.get(subject) ?? 0) + 1);
      const dropped = denied && (this.denials.get(subject) ?? 0) >= DENIALS;
      const error = dropped ? new RpcError(`the ${this.name} has pruned what ${method} asks for`) : thrown;
      if (error instanceof BusyError) this.quietUntil = Math.max(this.quietUntil, Date.now() + error.waitMs);
      this.failingSince = error instanceof RpcError && isFinal(error) ? undefined : (this.failingSince ?? Date.now());
      throw error;
    } finally {
      clearTimeout(timer);
      this.running.delete(request);
    }
  }

  /** Sends a request that not every node supports. */
  async askIfSupported<T>(shape: z.ZodType<T>, method: string, ...params: unknown[]): Promise<T | undefined> {
    try {
      return await this.patiently(() => this.askOnce(shape, method, ...params));
    } catch (error) {
      if (error instanceof RpcError) return undefined;
      throw error;
    }
  }

  /** Repeats a job that fails with `UnavailableError`, while patience lasts. */
  async patiently<T>(job: () => Promise<T>): Promise<T> {
    const deadline = performance.now() + this.patienceMs;
    for (let delay = 50; ; delay = Math.min(2 * delay, 2000)) {
      try {
        return await job();
      } catch (error) {
        this.checkOpen();
        const left = deadline - performance.now();
        if (!(error instanceof UnavailableError) || left <= (error instanceof BusyError ? error.waitMs : 0))
          throw error;
        await this.pause(Math.min(delay, left));
      }
    }
  }

  /** The number of the newest block. */
  async head(): Promise<number> {
    return (this.lastHead = await this.ask(count, 'eth_blockNumber'));
  }

  /** A block that is known to exist, even if this node is a moment behind. */
  block(block: number | 'latest'): Promise<BlockHeader> {
    return this.patiently(async () => {
      const found = await this.blockIfThere(block);
      if (!found) throw new UnavailableError(`the ${this.name} does not have block ${block}; it may be syncing`);
      return found;
    });
  }

  blockIfThere(block: number | 'latest'): Promise<BlockHeader | null> {
    return this.ask(header.nullable(), 'eth_getBlockByNumber', tagOf(block), false);
  }

  /** The number of transactions that an account has sent. */
  nonce(address: string, block: BlockTag): Promise<number> {
    return this.ask(count, 'eth_getTransactionCount', address, tagOf(block));
  }

  /** Waits, unless the connection is closed meanwhile. */
  async pause(ms: number): Promise<void> {
    this.checkOpen();
    const wait = new AbortController();
    this.running.add(wait);
    await sleep(ms, wait.signal);
    this.running.delete(wait);
    this.checkOpen();
  }

  /** Ends every request and wait with an `UnavailableError`. */
  close(): void {
    this.closed = true;
    for (const job of this.running) job.abort();
  }

  /** A server that does not answer at all is not waited for. One that says that it is busy is. */
  private async firstAnswer(): Promise<number> {
    const started = Date.now();
    for (let delay = 100; ; delay *= 2) {
      try {
        return await this.askOnce(count, 'eth_chainId');
      } catch (error) {
        if (!(error instanceof BusyError)) throw error;
        const patience = Math.min(this.patienceMs, error.waitMs > 0 ? Infinity : FIRST_PATIENCE_MS);
        if (Date.now() - started + Math.max(delay, error.waitMs) > patience) throw error;
        await this.pause(delay);
      }
    }
  }

  private checkOpen(): void {
    if (this.closed) throw new UnavailableError(`the connection to the ${this.name} is closed`);
  }
}

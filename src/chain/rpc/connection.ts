import { toQuantity } from 'ethers';
import { z } from 'zod';

import { InputError, ProtocolError, UnavailableError } from '../../errors';
import { sleep } from '../../sleep';
import type { RpcProvider } from '../types';
import { RpcError, type Transport, transportFor } from './transport';

/** How long a lost chain is waited for, unless the caller says otherwise. */
export const DEFAULT_PATIENCE_MS = 120_000;
const REQUEST_TIMEOUT_MS = 20_000;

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
const header = z.object({ number: count, hash, timestamp: count, baseFeePerGas: amount.nullish() });

/** What we need of a block. */
type BlockHeader = z.infer<typeof header>;
/** A block, by number or by name. */
export type BlockTag = number | 'latest' | 'pending';

/** A block tag as JSON-RPC writes it. */
export const tagOf = (block: BlockTag): string => (typeof block === 'number' ? toQuantity(block) : block);

/**
 * A connection to a node that checks the shape of each answer and rides out outages. Ethers' providers are not used:
 * they cache and delay requests, put whole URLs in their errors, and retry a dead node for ever.
 */
export class Rpc {
  /** One for each request or wait under way. */
  private readonly running = new Set<AbortController>();
  private closed = false;

  private constructor(
    private readonly transport: Transport,
    readonly chainId: number,
    readonly patienceMs: number,
  ) {}

  /** Reaches the node, or fails at once: an outage at the start is more often a wrong URL. */
  static async connect(rpc: string | RpcProvider, patienceMs = DEFAULT_PATIENCE_MS): Promise<Rpc> {
    const transport = transportFor(rpc);
    try {
      return new Rpc(transport, await new Rpc(transport, 0, 0).ask(count, 'eth_chainId'), patienceMs);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      throw new InputError(`${error.message}; check that the RPC URL is an Ethereum node's`);
    }
  }

  /** What messages call this chain. */
  get name(): string {
    return this.transport.name;
  }

  /** Sends a request, and again while the chain is unavailable and patience lasts. */
  async ask<T>(shape: z.ZodType<T>, method: string, ...params: unknown[]): Promise<T> {
    return this.patiently(() => this.askOnce(shape, method, ...params));
  }

  /** Sends a request that must not be repeated. */
  async askOnce<T>(shape: z.ZodType<T>, method: string, ...params: unknown[]): Promise<T> {
    this.checkOpen();
    const request = new AbortController();
    const timer = setTimeout(() => request.abort(), REQUEST_TIMEOUT_MS);
    this.running.add(request);
    try {
      const answer = shape.safeParse(await this.transport.send(method, params, request.signal));
      if (!answer.success) throw new ProtocolError(`the ${this.name} gave a malformed answer to ${method}`);
      return answer.data;
    } finally {
      clearTimeout(timer);
      this.running.delete(request);
    }
  }

  /** Sends a request that not every node supports. */
  async askIfSupported<T>(shape: z.ZodType<T>, method: string, ...params: unknown[]): Promise<T | undefined> {
    try {
      return await this.ask(shape, method, ...params);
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
        if (!(error instanceof UnavailableError) || left <= 0) throw error;
        await this.pause(Math.min(delay, left));
      }
    }
  }

  /** The number of the newest block. */
  head(): Promise<number> {
    return this.ask(count, 'eth_blockNumber');
  }

  /** A block that is known to exist, even if this node is a moment behind. */
  block(block: number | 'latest'): Promise<BlockHeader> {
    return this.patiently(async () => {
      const found = await this.askOnce(header.nullable(), 'eth_getBlockByNumber', tagOf(block), false);
      if (!found) throw new UnavailableError(`the ${this.name} does not have block ${block}; it may be syncing`);
      return found;
    });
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

  private checkOpen(): void {
    if (this.closed) throw new UnavailableError(`the connection to the ${this.name} is closed`);
  }
}

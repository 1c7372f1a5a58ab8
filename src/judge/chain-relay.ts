/**
 * The chain, as the Buyer's page reads it: a JSON-RPC relay for this registry's records and nothing else. The Judge's
 * own RPC URL may hold a key and have a quota, so no word of the node's errors is passed on, answers are shared among
 * callers, and what does reach the node is rationed by a token bucket.
 */
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { registryAbi } from '../chain/contract';
import type { Registry } from '../chain/registry';
import { hex, tagOf } from '../chain/rpc/connection';
import { transactionsIn } from '../chain/rpc/transactions';
import { UnavailableError } from '../errors';

export const MOST_QUERY_BYTES = 1024;
export const DEFAULT_READS_AN_HOUR = 6000;
/** One caller may use up a tenth of the ration. */
const CALLERS = 10;
const HOUR_MS = 3_600_000;
const FRESH_MS = 1000;

const VIEWS = ['getJudge', 'getWork', 'getCase', 'batchBlock', 'caseCount', 'isBlacklisted'] as const;
const SELECTORS = VIEWS.map((name) => registryAbi.getFunction(name).selector).join('|');
const CALL = new RegExp(`^(${SELECTORS})([0-9a-f]{64}){1,2}$`);
const block = z.string().regex(/^(latest|0x[0-9a-f]{1,12})$/);
const HEADER = z.object({ number: hex, hash: hex, timestamp: hex }).nullable();

interface Read {
  readonly ask: () => Promise<unknown>;
  readonly keepMs: number;
}

export interface Relayed {
  readonly status: 200 | 429;
  readonly body: object;
}

class Ration {
  #left: number;
  #at = Date.now();

  constructor(private readonly anHour: number) {
    this.#left = anHour;
  }

  get hasRoom(): boolean {
    const now = Date.now();
    this.#left = Math.min(this.anHour, this.#left + (Math.max(0, now - this.#at) * this.anHour) / HOUR_MS);
    this.#at = now;
    return this.#left >= 1;
  }

  spend(): void {
    this.#left--;
  }
}

const request = z.object({ id: z.int() });
const QUERY = z.discriminatedUnion('method', [
  request.extend({ method: z.literal(['eth_chainId', 'eth_blockNumber']), params: z.tuple([]) }),
  request.extend({ method: z.literal('eth_getCode'), params: z.tuple([hex, z.literal('latest')]) }),
  request.extend({
    method: z.literal('eth_call'),
    params: z.tuple([z.strictObject({ to: hex, data: z.string().regex(CALL) }), block]),
  }),
  request.extend({ method: z.literal('eth_getBlockByNumber'), params: z.tuple([block, z.boolean()]) }),
]);

export class ChainRelay {
  readonly #answers = new LRUCache<string, Promise<unknown>>({ max: 2000, ttl: FRESH_MS });
  readonly #callers = new LRUCache<string, Ration>({ max: 10_000 });
  readonly #all: Ration;

  /** @param registryBlock - The one block whose transactions are shown, since it proves the registry's origin. */
  constructor(
    private readonly registry: Registry,
    private readonly registryBlock: number | undefined,
    private readonly readsAnHour: number,
  ) {
    this.#all = new Ration(readsAnHour);
  }

  async answer(json: unknown, caller: string): Promise<Relayed> {
    const query = QUERY.safeParse(json).data;
    const reply = (fields: object, status: Relayed['status'] = 200): Relayed => ({
      status,
      body: { jsonrpc: '2.0', id: query?.id ?? null, ...fields },
    });
    if (query?.method === 'eth_chainId') return reply({ result: tagOf(this.registry.domain.chainId) });
    const read = query && this.#readFor(query);
    if (!read)
      return reply({
        error: { code: -32_601, message: "method not allowed: only this registry's records are read here" },
      });

    const key = JSON.stringify([query.method, query.params]);
    let answer = this.#answers.get(key);
    if (!answer) {
      if (!this.#spend(caller)) return reply({ error: { code: -32_005, message: 'too many requests' } }, 429);
      this.#answers.set(key, (answer = read.ask()), { ttl: read.keepMs });
      answer.catch(() => this.#answers.delete(key));
    }
    return reply({ result: await answer.catch(concealed) });
  }

  #readFor({ method, params }: z.infer<typeof QUERY>): Read | undefined {
    const { rpc, domain } = this.registry;
    if (method === 'eth_getCode' && params[0] !== domain.verifyingContract) return undefined;
    if (method === 'eth_call' && params[0].to !== domain.verifyingContract) return undefined;
    if (method !== 'eth_getBlockByNumber') {
      return { ask: () => rpc.askOnce(hex, method, ...params), keepMs: method === 'eth_getCode' ? HOUR_MS : FRESH_MS };
    }
    if (!params[1]) return { ask: () => rpc.askOnce(HEADER, method, ...params), keepMs: FRESH_MS };
    const { registryBlock } = this;
    if (registryBlock === undefined || params[0] !== tagOf(registryBlock)) return undefined;
    const ask = async (): Promise<object> => {
      const creations = ((await transactionsIn(rpc, registryBlock)) ?? []).filter(({ to }) => !to);
      return {
        transactions: creations.map(({ hash, from, nonce, input }) => ({ hash, from, input, nonce: tagOf(nonce) })),
      };
    };
    return { ask, keepMs: HOUR_MS };
  }

  #spend(caller: string): boolean {
    const own = this.#callers.get(caller) ?? new Ration(Math.ceil(this.readsAnHour / CALLERS));
    this.#callers.set(caller, own);
    if (!own.hasRoom || !this.#all.hasRoom) return false;
    own.spend();
    this.#all.spend();
    return true;
  }
}

/** The server logs an `UnavailableError` and tells the caller only that it is busy. Any other kind it might quote. */
export function concealed(error: Error): never {
  throw new UnavailableError(error.message, { cause: error });
}

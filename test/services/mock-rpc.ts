/** An RPC service on loopback, in front of a local chain, with a profile for each way in which public ones behave. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { id, toQuantity } from 'ethers';
import { LocalChain } from '../../src';
import { seededRandom } from '../../src/tardos';

type Ask = (method: string, params: unknown[]) => Promise<unknown>;
/** Wraps the service behind it. */
type Profile = (next: Ask) => Ask;

const failure = (code: number, message: string, more = {}) => Object.assign(new Error(message), { code, ...more });
const isHeight = (tag) => /^0x/.test(tag);
const headOf = async (next: Ask) => Number(await next('eth_blockNumber', []));
/** Where a method's block is among its parameters. */
const TAG_AT = { eth_call: 1, eth_estimateGas: 1, eth_getCode: 1, eth_getBalance: 1, eth_getTransactionCount: 1 };

/** Four blocks for each that the contract counts, far higher than those, with the transaction in the third. */
const arbitrum: Profile = (next) => {
  const START = 400_000_000;
  const up = (block) => toQuantity(START + 4 * Number(block) + 2);
  /** The last block of the contract's at or before a height. */
  const down = (height) => Math.max(0, Math.floor((Number(height) - START - 2) / 4));
  const lifted = (item) => item && { ...item, blockNumber: item.blockNumber && up(item.blockNumber) };
  return async (method, params) => {
    const top = START + 4 * (await headOf(next)) + 3;
    const at = TAG_AT[method];
    if (method === 'eth_blockNumber') return toQuantity(top);
    if (isHeight(params[at])) return next(method, params.with(at, toQuantity(down(params[at]))));
    if (method === 'eth_getTransactionReceipt') return lifted(await next(method, params));
    if (method === 'eth_getLogs') {
      const [from, to] = [down(Number(params[0].fromBlock) + 3), down(params[0].toBlock)].map(toQuantity);
      return Number(from) > Number(to)
        ? []
        : (await next(method, [{ ...params[0], fromBlock: from, toBlock: to }])).map(lifted);
    }
    if (method !== 'eth_getBlockByNumber') return next(method, params);
    const height = isHeight(params[0]) ? Number(params[0]) : top;
    const stamp = toQuantity(Math.max(0, Math.floor((height - START) / 4)));
    const block = await next(method, [stamp, params[1]]);
    const filler = Number(up(stamp)) !== height && { transactions: [], hash: id(`block ${height}`) };
    return block && { ...block, number: toQuantity(height), l1BlockNumber: stamp, ...filler };
  };
};

/** For a second after each transaction, half of all requests go to a node that does not have it. */
const lagging: Profile = (next) => {
  const random = seededRandom(1);
  let lag = { until: 0, head: 0, transaction: '' };
  return async (method, params) => {
    if (/^eth_send/.test(method)) {
      const head = await headOf(next);
      const transaction = await next(method, params);
      lag = { until: Date.now() + 1000, head, transaction };
      return transaction;
    }
    if (Date.now() > lag.until || random.below(2) || (await headOf(next)) > lag.head + 1) return next(method, params);
    const [at, head] = [TAG_AT[method], toQuantity(lag.head)];
    if (method === 'eth_blockNumber') return head;
    if (/ByHash|Receipt/.test(method) && params[0] === lag.transaction) return null;
    if (method === 'eth_getBlockByNumber') {
      return Number(params[0]) > lag.head ? null : next(method, params.with(0, isHeight(params[0]) ? params[0] : head));
    }
    if (method === 'eth_getLogs' && Number(params[0].toBlock) > lag.head) {
      if (random.below(2)) return [];
      throw failure(-32602, 'block range extends beyond current head block');
    }
    if (at && Number(params[at]) > lag.head) throw failure(-32000, `${Number(params[at])} could not be found`);
    return next(method, at && !isHeight(params[at]) ? params.with(at, head) : params);
  };
};

export const PASSING_ERRORS = [
  failure(-32000, 'header not found'),
  failure(-32000, '4294967295 could not be found'),
  failure(-32000, 'Block not found'),
  failure(-32019, 'block is out of range', { status: 400 }),
  failure(-32007, '25/second request limit reached - reduce calls per second'),
  failure(-32007, '25/second request limit reached - reduce calls per second', { status: 429 }),
  failure(429, 'Your app has exceeded its compute units per second capacity'),
  failure(-32011, 'no backend is currently healthy to serve traffic', { status: 503 }),
  failure(-32603, 'a wording that nobody has seen before'),
];

/** Every seventh request gets the next of those. */
const throttled: Profile = (next) => {
  let count = 0;
  return (method, params) => {
    const error = ++count % 7 === 0 && PASSING_ERRORS[(count / 7) % PASSING_ERRORS.length];
    // An unknown wording is taken for a wrong URL at the first question, and for a refusal by a development chain.
    const spared = error === PASSING_ERRORS.at(-1) && /^eth_(sendTransaction|chainId|accounts)/.test(method);
    return error && !spared ? Promise.reject(error) : next(method, params);
  };
};

/** Keeps every block, but the logs, receipts and state of the last twenty only. */
const pruned: Profile = (next) => async (method, params) => {
  const oldest = (await headOf(next)) - 20;
  if (Number(params[TAG_AT[method]]) < oldest) throw failure(-32000, 'missing trie node');
  if (method === 'eth_getLogs' && Number(params[0].fromBlock) < oldest)
    throw failure(4444, 'pruned history unavailable');
  const answer = await next(method, params);
  return /ByHash|Receipt/.test(method) && Number(answer?.blockNumber) < oldest ? null : answer;
};

const narrow: Profile = (next) => (method, params) =>
  method === 'eth_getLogs' && params[0].toBlock - params[0].fromBlock >= 10
    ? Promise.reject(
        failure(-32600, 'Under the Free tier plan, you can make eth_getLogs requests with up to a 10 block range.', {
          status: 400,
        }),
      )
    : next(method, params);

/** Innermost first. */
export const PROFILES = { arbitrum, pruned, narrow, lagging, throttled };

export class MockRpc {
  url = '';
  /** The method of each request, in order. */
  readonly calls: string[] = [];
  /** Outermost: may answer or refuse in the service's place. An error's `status` and `headers` go into the response. */
  hook?: (method: string, params: unknown[], pass: () => Promise<unknown>) => unknown;
  readonly #server = createServer((request, response) =>
    this.#serve(request, response).catch(() => response.destroy()),
  );

  private constructor(
    readonly chain: LocalChain,
    private readonly ask: Ask,
  ) {}

  static async start(...profiles: Profile[]) {
    const chain = await LocalChain.inMemory();
    const direct: Ask = (method, params) => chain.provider.request({ method, params });
    const mock = new MockRpc(
      chain,
      profiles.reduce((next, profile) => profile(next), direct),
    );
    await once(mock.#server.listen(0, '127.0.0.1'), 'listening');
    mock.url = `http://127.0.0.1:${mock.#server.address().port}`;
    return mock;
  }

  /** How many transactions an account has paid for. */
  async paidBy(account: string) {
    return Number(
      await this.chain.provider.request({ method: 'eth_getTransactionCount', params: [account, 'latest'] }),
    );
  }

  async mine(blocks: number, seconds = 1) {
    for (let i = 0; i < blocks; i++) await this.chain.advanceTime(seconds);
  }

  close() {
    this.#server.close().closeAllConnections();
    return this.chain.close();
  }

  async #serve(request, response) {
    const { method, params } = await json(request);
    this.calls.push(method);
    const pass = () => this.ask(method, params);
    try {
      response.end(
        JSON.stringify({ jsonrpc: '2.0', id: 1, result: await (this.hook?.(method, params, pass) ?? pass()) }),
      );
    } catch ({ code, message, data, status = 200, headers }) {
      response
        .writeHead(status, headers)
        .end(JSON.stringify({ jsonrpc: '2.0', id: 1, error: { code, message, data } }));
    }
  }
}

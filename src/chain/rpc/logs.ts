/** Event logs, in pages as wide as the service allows. */
import { z } from 'zod';

import { count, hash, ifKept, type Rpc, tagOf } from './connection';
import { RpcError } from './transport';
import { PRUNED } from './wordings';

const WIDEST_PAGE = 10_000;
const logs = z.array(z.object({ transactionHash: hash, blockHash: hash, blockNumber: count, topics: z.array(hash) }));
type Logs = z.infer<typeof logs>;

/** Which events to look for. */
export interface LogFilter {
  address: string;
  topics: (string | string[] | null)[];
}

/** The widest page that each connection was found to take, and until when that is believed. */
const limits = new WeakMap<Rpc, { width: number; until: number }>();
const LIMIT_MS = 6 * 3_600_000;

const query = (filter: LogFilter, from: number, to: number): object => ({
  ...filter,
  fromBlock: tagOf(from),
  toBlock: tagOf(to),
});

/** The matching events in a range of blocks, ends included. Each page comes with the first block that it leaves. */
export async function* logPages(
  rpc: Rpc,
  filter: LogFilter,
  from: number,
  to: number,
): AsyncGenerator<{ logs: Logs; next: number }> {
  const known = limits.get(rpc);
  let limit = known && known.until > Date.now() ? known.width : WIDEST_PAGE;
  let refusals = 0;
  let width = limit;
  const page = async (): Promise<Logs | undefined> => {
    width = Math.min(width, to - from + 1);
    const asked = query(filter, from, from + width - 1);
    if (width === 1) return rpc.ask(logs, 'eth_getLogs', asked);
    try {
      return await rpc.askOnce(logs, 'eth_getLogs', asked);
    } catch (error) {
      // Each service words its limit differently, so any refusal is taken for one. A timeout may mean the same, or an
      // outage: the page narrows then too, but may widen again.
      width = Math.ceil(width / 2);
      if (!(error instanceof RpcError) || PRUNED.test(error.message)) throw error;
      limit = width;
      refusals++;
      return undefined;
    }
  };
  while (from <= to) {
    const found = await rpc.patiently(page);
    if (!found) continue;
    // One refusal may be a stray error. Several, and then a narrower page that passes, are a limit.
    if (refusals > 1 && limit > 1) limits.set(rpc, { width: limit, until: Date.now() + LIMIT_MS });
    from += width;
    width = Math.min(2 * width, limit);
    yield { logs: found, next: from };
  }
}

export async function logsIn(rpc: Rpc, filter: LogFilter, from: number, to: number): Promise<Logs> {
  const found: Logs = [];
  for await (const page of logPages(rpc, filter, from, to)) found.push(...page.logs);
  return found;
}

/** The first block after `refused` whose logs the node still serves, by bisection; nothing if it does not serve `to`. */
export async function oldestLogs(
  rpc: Rpc,
  filter: LogFilter,
  refused: number,
  to: number,
): Promise<number | undefined> {
  const serves = async (block: number): Promise<boolean> =>
    !!(await ifKept(rpc.ask(logs, 'eth_getLogs', query(filter, block, block))));
  if (to <= refused || !(await serves(to))) return undefined;
  let served = to;
  while (served - refused > 1) {
    const middle = Math.floor((refused + served) / 2);
    if (await serves(middle)) served = middle;
    else refused = middle;
  }
  return served;
}

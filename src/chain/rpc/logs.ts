import { z } from 'zod';

import { UnavailableError } from '../../errors';
import type { Anchor } from '../types';
import { count, hash, type Rpc, tagOf } from './connection';
import { RpcError } from './transport';

const WIDEST_PAGE = 10_000;
const logs = z.array(z.object({ transactionHash: hash, blockHash: hash, blockNumber: count, topics: z.array(hash) }));

/** Which events to look for. */
export interface LogFilter {
  address: string;
  topics: (string | string[] | null)[];
}

const query = (filter: LogFilter, from: number, to: number): object => ({
  ...filter,
  fromBlock: tagOf(from),
  toBlock: tagOf(to),
});

/** Every matching event in a range of blocks, ends included, in pages as wide as the node allows. */
export async function pagedLogs(rpc: Rpc, filter: LogFilter, from: number, to: number): Promise<z.infer<typeof logs>> {
  const pages: z.infer<typeof logs>[] = [];
  let limit = WIDEST_PAGE;
  let width = limit;
  const nextPage = async (): Promise<void> => {
    width = Math.min(width, to - from + 1);
    try {
      pages.push(await rpc.askOnce(logs, 'eth_getLogs', query(filter, from, from + width - 1)));
      from += width;
      width = Math.min(2 * width, limit);
    } catch (error) {
      // Each service words its limit differently, so any refusal is taken for one. A timeout may mean the same, or an
      // outage: the page narrows then too, but may widen again.
      const refused = error instanceof RpcError && width > 1;
      width = Math.ceil(width / 2);
      if (!refused) throw error;
      limit = width;
    }
  };
  while (from <= to) await rpc.patiently(nextPage);
  return pages.flat();
}

/** Finds the transaction of a record whose block is known. It needs no transaction index, which nodes prune. */
export async function anchorAt(rpc: Rpc, filter: LogFilter, block: number, sender: string): Promise<Anchor> {
  const [[log], header] = await Promise.all([pagedLogs(rpc, filter, block, block), rpc.block(block)]);
  if (log?.blockHash !== header.hash) {
    throw new UnavailableError(
      `the ${rpc.name} has no log of a record in block ${block}; try again, or use a node that keeps old logs`,
    );
  }
  return { transaction: log.transactionHash, block, time: header.timestamp, sender };
}

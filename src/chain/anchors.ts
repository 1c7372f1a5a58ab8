/**
 * Finds the transaction that wrote a record. The registry notes `block.number`, here called the stamp. On most chains
 * that is the block's height. On Arbitrum it is Ethereum's, which each header there gives as `l1BlockNumber`.
 */
import { UnavailableError } from '../errors';
import { ifKept, type Rpc } from './rpc/connection';
import { logsIn, type LogFilter } from './rpc/logs';
import { type Calls, transactionsIn } from './rpc/transactions';
import type { Anchor, Timeline, TimelineHints } from './types';

/** A stalled sequencer can give one stamp to hours of blocks. Beyond this many, only logs or a hint find the record. */
const MOST_BLOCKS_READ = 400;
/** The newest blocks are searched in growing spans, since the node may refuse one that reaches too far back. */
const RECENT_SPANS = [9, 40, 200];

/** A write to the registry that its state shows to have happened. */
export interface Written {
  readonly filter: LogFilter;
  readonly sender: string;
  readonly calls: Calls;
  readonly stamp: number;
}

interface Heights {
  readonly from: number;
  readonly to: number;
}

/** The first height whose stamp is at least this one, by bisection over headers. */
async function firstStamped(rpc: Rpc, stamp: number, low: number, head: number): Promise<number> {
  let [below, reached] = [low - 1, head + 1];
  while (reached - below > 1) {
    const middle = Math.floor((below + reached) / 2);
    if (((await ifKept(rpc.blockIfThere(middle)))?.l1BlockNumber ?? 0) >= stamp) reached = middle;
    else below = middle;
  }
  return reached;
}

/** The blocks in which the registry would have noted this stamp. */
export async function heightsOf(rpc: Rpc, stamp: number, hint?: number): Promise<Heights> {
  const { number: head, l1BlockNumber } = await rpc.block('latest');
  if (typeof l1BlockNumber !== 'number') return { from: stamp, to: stamp };
  if (hint !== undefined && hint <= head && (await ifKept(rpc.blockIfThere(hint)))?.l1BlockNumber === stamp) {
    return { from: hint, to: hint };
  }
  const from = await firstStamped(rpc, stamp, 0, head);
  return { from, to: (await firstStamped(rpc, stamp + 1, from, head)) - 1 };
}

/** By its log; or, since nodes keep blocks for far longer than logs, by the call itself. */
async function findIn(rpc: Rpc, written: Written, { from, to }: Heights): Promise<Anchor | undefined> {
  const { filter, sender, calls } = written;
  const anchorOf = async (transaction: string, block: number, blockHash?: string): Promise<Anchor | undefined> => {
    const { hash, timestamp: time } = await rpc.block(block);
    return hash === (blockHash ?? hash) ? { transaction, block, time, sender } : undefined;
  };
  const [log] = (await ifKept(logsIn(rpc, filter, from, to))) ?? [];
  if (log) return anchorOf(log.transactionHash, log.blockNumber, log.blockHash);
  for (let block = from; block <= Math.min(to, from + MOST_BLOCKS_READ); block++) {
    // The registry takes a record once, so of two such calls in its block the first is the one that wrote it.
    const mined = (await ifKept(transactionsIn(rpc, block)))?.find(
      ({ from: account, to: callee, input }) =>
        account.toLowerCase() === sender.toLowerCase() &&
        callee?.toLowerCase() === filter.address.toLowerCase() &&
        calls(input.toLowerCase()),
    );
    if (mined) return anchorOf(mined.hash, block);
  }
  return undefined;
}

/** @param hint - The height at which a party noted the write. It is looked at, and not believed. */
export async function findAnchor(rpc: Rpc, written: Written, hint?: number): Promise<Anchor> {
  const search = async (): Promise<Anchor | undefined> => {
    const found = await findIn(rpc, written, await heightsOf(rpc, written.stamp, hint));
    if (found) return found;
    // A chain may count otherwise, and not say how.
    const head = await rpc.head();
    const hinted = hint !== undefined && hint <= head && (await findIn(rpc, written, { from: hint, to: hint }));
    if (hinted) return hinted;
    for (const span of RECENT_SPANS) {
      const [log] = (await ifKept(logsIn(rpc, written.filter, Math.max(0, head - span), head))) ?? [];
      if (log) return findIn(rpc, written, { from: log.blockNumber, to: log.blockNumber });
    }
    return undefined;
  };
  const anchor = await rpc.allowingForLag(search);
  if (anchor) return anchor;
  throw new UnavailableError(
    `the ${rpc.name} has neither the log nor the block of a record stamped ${written.stamp}; ` +
      'try again, or use a node that keeps old blocks',
  );
}

export function hintsIn(timeline: Partial<Timeline>): TimelineHints {
  return Object.fromEntries(
    Object.entries(timeline).flatMap(([step, anchor]) => (anchor ? [[step, anchor.block]] : [])),
  );
}

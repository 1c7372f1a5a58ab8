/**
 * Finds the transaction that wrote a record. The registry notes `block.number`, here called the stamp. On most chains
 * that is the block's height. On Arbitrum it is Ethereum's, which each header there gives as `l1BlockNumber`.
 */
import { UnavailableError } from '../errors';
import { ifKept, receipt, type Rpc } from './rpc/connection';
import { logsIn, type LogFilter } from './rpc/logs';
import { type Calls, transactionsIn } from './rpc/transactions';
import type { Anchor, Hint } from './types';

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
export async function heightsOf(rpc: Rpc, stamp: number): Promise<Heights> {
  const { number: head, l1BlockNumber } = await rpc.block('latest');
  if (typeof l1BlockNumber !== 'number') return { from: stamp, to: stamp };
  const from = await firstStamped(rpc, stamp, 0, head);
  return { from, to: (await firstStamped(rpc, stamp + 1, from, head)) - 1 };
}

/**
 * By its log; or, since nodes keep blocks for far longer than logs, by the call itself. With neither log nor receipt, a
 * call that failed looks like the one that passed. So any such call will do that a party has `named`.
 */
async function findIn(rpc: Rpc, written: Written, { from, to }: Heights, named?: string): Promise<Anchor | undefined> {
  const { filter, sender, calls } = written;
  const anchorOf = async (transaction: string, block: number, blockHash?: string): Promise<Anchor | undefined> => {
    const { hash, timestamp: time } = await rpc.block(block);
    return hash === (blockHash ?? hash) ? { transaction, block, time, sender } : undefined;
  };
  const [log] = (await ifKept(logsIn(rpc, filter, from, to))) ?? [];
  const logged = log && (await anchorOf(log.transactionHash, log.blockNumber, log.blockHash));
  if (logged && logged.transaction === (named ?? logged.transaction)) return logged;

  for (let block = from; block <= Math.min(to, from + MOST_BLOCKS_READ); block++) {
    const made = ((await ifKept(transactionsIn(rpc, block))) ?? []).filter(
      ({ from: account, to: callee, input }) =>
        account.toLowerCase() === sender.toLowerCase() &&
        callee?.toLowerCase() === filter.address.toLowerCase() &&
        calls(input.toLowerCase()),
    );
    if (made.some(({ hash }) => hash === named)) return anchorOf(named as string, block);
    for (const { hash } of logged ? [] : made) {
      if ((await ifKept(rpc.ask(receipt, 'eth_getTransactionReceipt', hash)))?.status !== 0)
        return anchorOf(hash, block);
    }
  }
  return logged;
}

/** @param hint - Where a party noted the write. It is looked at, and not believed. */
export async function findAnchor(rpc: Rpc, written: Written, hint?: Hint): Promise<Anchor> {
  const search = async (): Promise<Anchor | undefined> => {
    const head = await rpc.head();
    const hinted = hint && hint.block <= head ? await ifKept(rpc.blockIfThere(hint.block)) : undefined;
    const atHint = async (): Promise<Anchor | undefined> =>
      hinted ? findIn(rpc, written, { from: hinted.number, to: hinted.number }, hint?.transaction) : undefined;
    const isStamped = (hinted?.l1BlockNumber ?? hinted?.number) === written.stamp;
    const found =
      (isStamped ? await atHint() : undefined) ?? (await findIn(rpc, written, await heightsOf(rpc, written.stamp)));
    if (found) return found;

    // A chain may count otherwise, and not say how.
    const unstamped = isStamped ? undefined : await atHint();
    if (unstamped) return unstamped;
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

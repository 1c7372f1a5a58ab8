import type { TransactionRequest } from 'ethers';

import { amount, type Rpc } from './connection';

/** A raise must be a tenth or more for nodes to take it as a replacement. */
const RAISE_PERCENT = 30n;
/** However long a transaction waits, it offers at most this many times the going price. */
const CEILING = 8n;

/** The price of gas in a transaction. A chain without EIP-1559 has no `tip`. */
export interface Fees {
  max: bigint;
  tip?: bigint;
}

/** The going price, with room for the base fee to double. */
export async function quoteFees(rpc: Rpc): Promise<Fees> {
  const [{ baseFeePerGas: base }, suggested] = await Promise.all([
    rpc.block('latest'),
    rpc.askIfSupported(amount, 'eth_maxPriorityFeePerGas'),
  ]);
  if (typeof base !== 'bigint') return { max: await rpc.ask(amount, 'eth_gasPrice') };
  const tip = suggested ?? larger((await rpc.ask(amount, 'eth_gasPrice')) - base, 0n);
  return { max: 2n * base + tip, tip };
}

/** Fees that outbid `previous` and meet the going price, or the going price's ceiling if that is lower. */
export function raiseFees(previous: Fees, going: Fees): Fees {
  const raise = (old: bigint, least: bigint): bigint => larger(old + (old * RAISE_PERCENT) / 100n + 1n, least);
  const max = smaller(raise(previous.max, going.max), CEILING * going.max);
  return going.tip === undefined ? { max } : { max, tip: smaller(raise(previous.tip ?? previous.max, going.tip), max) };
}

/** Fees as the fields of a transaction. */
export function feeFields({ max, tip }: Fees): TransactionRequest {
  return tip === undefined ? { type: 0, gasPrice: max } : { type: 2, maxFeePerGas: max, maxPriorityFeePerGas: tip };
}

const larger = (a: bigint, b: bigint): bigint => (a > b ? a : b);
const smaller = (a: bigint, b: bigint): bigint => (a < b ? a : b);

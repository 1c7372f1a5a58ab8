/** Transactions, read through their block: nodes keep blocks for far longer than their index of transactions. */
import { Transaction } from 'ethers';
import { z } from 'zod';

import { UnavailableError } from '../../errors';
import { amount, count, hash, hex, type Rpc, tagOf } from './connection';

const minedTransaction = z.looseObject({ hash, from: hex, to: hex.nullish(), nonce: count, input: hex });
type MinedTransaction = z.infer<typeof minedTransaction>;
const body = z.object({ transactions: z.array(z.unknown()) }).nullable();

/** Whether a transaction's data is a certain call. */
export type Calls = (data: string) => boolean;

/** The fields that the signature of a transaction of type 0, 1 or 2 covers, besides those above. */
const signedFields = z.object({
  type: count.default(0),
  gas: amount,
  value: amount,
  gasPrice: amount.nullish(),
  maxFeePerGas: amount.nullish(),
  maxPriorityFeePerGas: amount.nullish(),
  accessList: z.array(z.object({ address: hex, storageKeys: z.array(hash) })).nullish(),
  r: amount,
  s: amount,
  v: amount,
});

/** Nothing if the node has no such block. A rollup's own kinds of transaction may lack a field, and are left out. */
export async function transactionsIn(rpc: Rpc, block: number): Promise<MinedTransaction[] | undefined> {
  const found = await rpc.ask(body, 'eth_getBlockByNumber', tagOf(block), true);
  return found?.transactions.flatMap((transaction) => minedTransaction.safeParse(transaction).data ?? []);
}

/** Who signed a transaction for this chain, worked out from its signature and not taken from the node's `from`. */
function signerOf(mined: MinedTransaction, chainId: number): string | undefined {
  try {
    const { type, gas, value, gasPrice, maxFeePerGas, maxPriorityFeePerGas, accessList, r, s, v } =
      signedFields.parse(mined);
    const fees = type === 2 ? { maxFeePerGas, maxPriorityFeePerGas } : { gasPrice };
    const word = (number: bigint): string => `0x${number.toString(16).padStart(64, '0')}`;
    const rebuilt = Transaction.from({
      ...{ type, chainId, nonce: mined.nonce, to: mined.to, data: mined.input, gasLimit: gas, value, ...fees },
      accessList: type === 0 ? null : accessList,
      signature: { r: word(r), s: word(s), v },
    });
    return rebuilt.hash === mined.hash.toLowerCase() ? (rebuilt.from ?? undefined) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether a transaction is this very call, signed by `sender`. No RPC service can make that up. */
export async function isSignedCall(
  rpc: Rpc,
  anchor: { transaction: string; block: number; sender: string },
  callee: string,
  calls: Calls,
): Promise<boolean> {
  const transactions = await rpc.allowingForLag(() => transactionsIn(rpc, anchor.block));
  if (!transactions) {
    throw new UnavailableError(`the ${rpc.name} does not have block ${anchor.block}; use a node that keeps old blocks`);
  }
  const mined = transactions.find((transaction) => transaction.hash === anchor.transaction);
  return (
    mined?.to?.toLowerCase() === callee.toLowerCase() &&
    calls(mined.input.toLowerCase()) &&
    signerOf(mined, rpc.chainId) === anchor.sender
  );
}

import { keccak256, toQuantity } from 'ethers';
import { z } from 'zod';

import { CardmarkError } from '../../errors';
import { LOCAL_CHAIN_ID } from '../contract';
import { amount, count, hex } from '../rpc/connection';
import { revertDataOf } from '../rpc/transport';
import { developmentAccounts } from './hardhat';
import type { Ledger } from './ledger';

/** A century: more than any deadline, and far from where 40-bit times end. */
export const MAX_TIME_JUMP = 100 * 365 * 86_400;
const TIP = 1_000_000_000n;

/** The methods that change nothing. Any method that is neither here nor journalled is refused. */
const READS = new Set([
  ...['web3_clientVersion', 'web3_sha3', 'net_version', 'net_listening', 'net_peerCount', 'hardhat_getAutomine'],
  ...['eth_chainId', 'eth_accounts', 'eth_coinbase', 'eth_syncing', 'eth_blockNumber', 'eth_call', 'eth_estimateGas'],
  ...['eth_gasPrice', 'eth_maxPriorityFeePerGas', 'eth_feeHistory', 'eth_getLogs'],
  ...['eth_getBalance', 'eth_getCode', 'eth_getStorageAt', 'eth_getProof', 'eth_getTransactionCount'],
  ...['eth_getBlockByHash', 'eth_getBlockByNumber', 'eth_getTransactionByHash', 'eth_getTransactionReceipt'],
  ...['eth_getBlockTransactionCountByHash', 'eth_getBlockTransactionCountByNumber'],
  ...['eth_getTransactionByBlockHashAndIndex', 'eth_getTransactionByBlockNumberAndIndex'],
  ...['eth_sign', 'personal_sign', 'eth_signTypedData_v4'],
]);

const seconds = z.union([z.int().nonnegative(), count]);
const unsigned = z.object({
  from: hex,
  to: hex.nullish(),
  data: hex.nullish(),
  input: hex.nullish(),
  value: amount.nullish(),
  nonce: count.nullish(),
  gas: amount.nullish(),
  gasPrice: amount.nullish(),
  maxFeePerGas: amount.nullish(),
  maxPriorityFeePerGas: amount.nullish(),
  accessList: z.array(z.object({ address: hex, storageKeys: z.array(hex) })).nullish(),
});

/** An error as EIP-1193 and JSON-RPC have them. */
export class MethodError extends Error {
  constructor(
    readonly code: number,
    message: string,
    /** What the contract reverted with, if it did. */
    readonly data?: string,
  ) {
    super(message);
  }
}

/** Answers one JSON-RPC request. Call it inside the ledger's `exclusive`. */
export async function answer(ledger: Ledger, method: string, params: unknown): Promise<unknown> {
  try {
    return await dispatch(ledger, method, params);
  } catch (error) {
    if (error instanceof CardmarkError || error instanceof MethodError) throw error;
    // Hardhat's errors come in several shapes, some with no code. 3 is the code that nodes give a revert.
    const { code, message } = error as Error & { code?: unknown };
    const data = revertDataOf(error);
    throw new MethodError(data ? 3 : typeof code === 'number' ? code : -32000, message, data);
  }
}

async function dispatch(ledger: Ledger, method: string, params: unknown): Promise<unknown> {
  const parse = <T>(shape: z.ZodType<T>): T => {
    const parsed = shape.safeParse(params);
    if (!parsed.success) throw new MethodError(-32602, `invalid parameters for ${method}`);
    return parsed.data;
  };
  const list = parse(z.array(z.unknown()));

  if (READS.has(method)) {
    if (method === 'eth_estimateGas' || list.includes('pending')) await setPendingTime(ledger);
    return ledger.ask(method, ...list);
  }
  switch (method) {
    case 'eth_sendRawTransaction':
      return mineTransaction(ledger, parse(z.tuple([hex]))[0]);
    case 'eth_sendTransaction':
      return mineTransaction(ledger, await sign(ledger, parse(z.tuple([unsigned]))[0]));
    case 'evm_increaseTime':
      return String(await ledger.increaseTime(checkJump(parse(z.tuple([seconds]))[0])));
    case 'evm_mine': {
      const [time] = parse(z.tuple([seconds.optional()]));
      if (time !== undefined) await ledger.increaseTime(checkJump(time - ledger.now));
      await ledger.mine();
      return '0';
    }
    default:
      throw new MethodError(-32601, `this chain has no method ${method.slice(0, 64)}: it keeps to what it can replay`);
  }
}

function checkJump(jump: number): number {
  if (jump < 0 || jump > MAX_TIME_JUMP) throw new MethodError(-32602, `time moves on by 0 to ${MAX_TIME_JUMP} seconds`);
  return jump;
}

/** Hardhat's own clock knows nothing of the time that passed while the chain was closed. */
async function setPendingTime(ledger: Ledger): Promise<void> {
  await ledger.ask('evm_setNextBlockTimestamp', toQuantity(ledger.now));
}

async function mineTransaction(ledger: Ledger, signed: string): Promise<string> {
  await ledger.mine(signed);
  return keccak256(signed);
}

/** Signs here and not in Hardhat, so that the journal holds the transaction's very bytes. */
async function sign(ledger: Ledger, request: z.infer<typeof unsigned>): Promise<string> {
  const { from, to, value, gasPrice, accessList } = request;
  const account = developmentAccounts().find(({ address }) => address.toLowerCase() === from.toLowerCase());
  if (!account) throw new MethodError(-32000, `${from.slice(0, 42)} is not one of this chain's unlocked accounts`);
  const data = request.data ?? request.input ?? '0x';
  const quantity = async (method: string, ...params: unknown[]): Promise<bigint> =>
    BigInt(await ledger.ask<string>(method, ...params));

  await setPendingTime(ledger);
  const call = { from, to, data, accessList, value: toQuantity(value ?? 0) };
  const gasLimit = request.gas ?? (await quantity('eth_estimateGas', call));
  const nonce = request.nonce ?? Number(await quantity('eth_getTransactionCount', from, 'latest'));
  const maxFeePerGas =
    request.maxFeePerGas ?? 2n * (await quantity('eth_gasPrice')) + (request.maxPriorityFeePerGas ?? 0n);
  const maxPriorityFeePerGas = request.maxPriorityFeePerGas ?? (maxFeePerGas < TIP ? maxFeePerGas : TIP);
  const fees = gasPrice ? { type: accessList ? 1 : 0, gasPrice } : { type: 2, maxFeePerGas, maxPriorityFeePerGas };
  return account.signTransaction({ chainId: LOCAL_CHAIN_ID, to, data, value, nonce, gasLimit, accessList, ...fees });
}

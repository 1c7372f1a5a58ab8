import { getCreateAddress, parseEther, toQuantity } from 'ethers';
import { z } from 'zod';

import { InputError, UnavailableError } from '../errors';
import { BusyError } from '../retry-after';
import { LOCAL_CHAIN_ID, LOCAL_REGISTRY, RegistryFactory } from './contract';
import { codeAt } from './records';
import { amount, hash, hex, receipt, Rpc } from './rpc/connection';
import { RpcError } from './rpc/transport';
import type { RpcProvider } from './types';
import { checkAddress } from './values';

/** Ten ether pay for tens of thousands of writes, and Hardhat's accounts can give that thousands of times. */
const ALLOWANCE = parseEther('10');

/** The accounts that a development chain signs for. Any other chain has none. */
async function unlockedAccounts(rpc: Rpc): Promise<string[]> {
  if (rpc.chainId !== LOCAL_CHAIN_ID) return [];
  return (await rpc.askIfSupported(z.array(hex), 'eth_accounts')) ?? [];
}

function untilMined(rpc: Rpc, transaction: string): Promise<void> {
  return rpc.patiently(async () => {
    const found = await rpc.askOnce(receipt, 'eth_getTransactionReceipt', transaction);
    if (!found) throw new UnavailableError(`the ${rpc.name} has not mined ${transaction}; check that it makes blocks`);
    if (found.status !== 1)
      throw new InputError(`transaction ${transaction} failed on the ${rpc.name}; see the node's log`);
  });
}

/**
 * Tops an account up with play ether, on a development chain (id 31337, with unlocked accounts).
 *
 * @returns Whether this is such a chain. On any other, nothing is sent.
 */
export async function fundIfLocal(rpc: string | RpcProvider, address: string): Promise<boolean> {
  const to = checkAddress(address, 'account');
  const connection = await Rpc.connect(rpc);
  const accounts = await unlockedAccounts(connection);
  if (accounts.length === 0) return false;
  const balanceOf = (account: string): Promise<bigint> => connection.ask(amount, 'eth_getBalance', account, 'latest');
  const balance = await balanceOf(to);
  if (balance >= ALLOWANCE / 2n) return true;

  // The first account gives last: only its very first transaction can put the registry at LOCAL_REGISTRY.
  for (const from of accounts.toReversed()) {
    if ((await balanceOf(from)) < 2n * ALLOWANCE) continue;
    const transfer = { from, to, value: toQuantity(ALLOWANCE - balance) };
    await untilMined(connection, await sendUnlocked(connection, transfer));
    return true;
  }
  throw new InputError(
    `the unlocked accounts of the ${connection.name} have no ether left; send some to ${to} yourself`,
  );
}

/**
 * Finds or deploys the registry on a development chain (id 31337, with unlocked accounts).
 *
 * @returns Its address, which is `LOCAL_REGISTRY` unless the first account had been used; nothing on another chain.
 */
export async function ensureLocalRegistry(rpc: string | RpcProvider): Promise<string | undefined> {
  const connection = await Rpc.connect(rpc);
  const [from] = await unlockedAccounts(connection);
  if (!from) return undefined;
  if ((await codeAt(connection, LOCAL_REGISTRY)) === 'registry') return LOCAL_REGISTRY;

  // Parties that call this one after another, or at once, must all end up with the same registry: the earliest.
  const earliest = async (): Promise<string | undefined> => {
    const used = await connection.nonce(from, 'latest');
    for (let nonce = 0; nonce < used; nonce++) {
      const address = getCreateAddress({ from, nonce });
      if ((await codeAt(connection, address)) === 'registry') return address;
    }
    return undefined;
  };
  const existing = await earliest();
  if (existing) return existing;
  await untilMined(connection, await sendUnlocked(connection, { from, data: RegistryFactory.bytecode }));
  return connection.allowingForLag(earliest);
}

/** Two callers at once can be given the same nonce by the node. The one it turns down tries again, as does one that it is too busy for. */
async function sendUnlocked(rpc: Rpc, transaction: object): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await rpc.askOnce(hash, 'eth_sendTransaction', transaction);
    } catch (error) {
      const raced = error instanceof RpcError && /nonce|underpriced|already/i.test(error.message);
      if (!(raced || error instanceof BusyError) || attempt === 10) throw error;
      await rpc.pause(attempt * 50 * Math.random());
    }
  }
}

import { type BaseWallet, type Eip1193Provider, getAddress } from 'ethers';
import { z } from 'zod';

import { RegistryFactory } from './contract';
import { count, hex, Rpc } from './rpc';
import { DEFAULT_STUCK_MS, send } from './sender';

/** Where a registry was put. */
export interface Deployment {
  registry: string;
  chainId: number;
  transaction: string;
}

const receipt = z.object({ status: count, contractAddress: hex.nullish() }).nullable();

/** Deploys a new registry. The account pays the gas, and gains no power over it. */
export async function deployRegistry(rpc: string | Eip1193Provider, account: BaseWallet): Promise<Deployment> {
  const connection = await Rpc.connect(rpc);
  const found: Deployment[] = [];
  const isDone = async (_: unknown, sent: readonly string[]): Promise<boolean> => {
    for (const transaction of sent) {
      const mined = await connection.ask(receipt, 'eth_getTransactionReceipt', transaction);
      if (mined?.status !== 1 || !mined.contractAddress) continue;
      found.push({ registry: getAddress(mined.contractAddress), chainId: connection.chainId, transaction });
    }
    return found.length > 0;
  };
  await send(
    {
      rpc: connection,
      account,
      exclusive: (job) => job(),
      confirmed: () => Promise.resolve('latest'),
      stuckMs: DEFAULT_STUCK_MS,
    },
    { data: RegistryFactory.bytecode, isDone },
  );
  return found[0];
}

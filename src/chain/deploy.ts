import { type BaseWallet, getAddress } from 'ethers';

import { RegistryFactory } from './contract';
import { receipt, Rpc } from './rpc';
import { DEFAULT_STUCK_MS, send } from './sender';
import type { RpcProvider } from './types';

/** Where a registry was put. */
interface Deployment {
  registry: string;
  chainId: number;
  transaction: string;
}

/** Deploys a new registry. The account pays the gas, and gains no power over it. */
export async function deployRegistry(rpc: string | RpcProvider, account: BaseWallet): Promise<Deployment> {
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

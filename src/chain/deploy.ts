import { type BaseWallet, concat, getAddress, keccak256 } from 'ethers';

import { RegistryFactory } from './contract';
import { CREATE2_DEPLOYER, create2Places } from './origin';
import { codeAt } from './records';
import { receipt, Rpc } from './rpc/connection';
import { DEFAULT_STUCK_MS, send } from './rpc/sender';
import type { RpcProvider } from './types';

/** Where a registry was put. */
interface Deployment {
  registry: string;
  chainId: number;
  /** Absent if another account's transaction put it there first. */
  transaction?: string;
  /** The block of its creation, unless its address proves its origin. A node that keeps no old state must be told it. */
  block?: number;
}

/** The first free address that proves its own origin, if this chain has the CREATE2 deployer. */
async function freePlace(rpc: Rpc): Promise<{ salt: string; address: string } | undefined> {
  if ((await codeAt(rpc, CREATE2_DEPLOYER)) === 'none') return undefined;
  for (const place of create2Places(keccak256(RegistryFactory.bytecode))) {
    if ((await codeAt(rpc, place.address)) === 'none') return place;
  }
  return undefined;
}

/** Deploys a new registry. The account pays the gas, and gains no power over it. */
export async function deployRegistry(rpc: string | RpcProvider, account: BaseWallet): Promise<Deployment> {
  const connection = await Rpc.connect(rpc);
  const { chainId } = connection;
  const place = await freePlace(connection);
  const found: Deployment[] = [];
  const isDone = async (_: unknown, sent: readonly string[]): Promise<boolean> => {
    // Asked first, so that our own transaction cannot be mined between the two questions and pass for another's.
    const taken = place && (await codeAt(connection, place.address)) === 'registry';
    for (const transaction of sent) {
      const mined = await connection.ask(receipt, 'eth_getTransactionReceipt', transaction);
      if (mined?.status !== 1) continue;
      if (taken) found.push({ registry: place.address, chainId, transaction });
      else if (mined.contractAddress) {
        found.push({ registry: getAddress(mined.contractAddress), chainId, transaction, block: mined.blockNumber });
      }
    }
    if (taken) found.push({ registry: place.address, chainId });
    return found.length > 0;
  };
  const { bytecode } = RegistryFactory;
  await send(
    {
      rpc: connection,
      account,
      exclusive: (job) => job(),
      confirmed: () => Promise.resolve('latest'),
      stuckMs: DEFAULT_STUCK_MS,
    },
    place ? { to: CREATE2_DEPLOYER, data: concat([place.salt, bytecode]), isDone } : { data: bytecode, isDone },
  );
  return found[0];
}

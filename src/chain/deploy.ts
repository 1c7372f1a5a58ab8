import { type BaseWallet, concat, getCreateAddress, keccak256 } from 'ethers';

import { RegistryFactory } from './contract';
import { CREATE2_DEPLOYER, create2Places } from './origin';
import { codeAt } from './records';
import { Rpc } from './rpc/connection';
import { DEFAULT_STUCK_MS, minedAmong, send, type Sent } from './rpc/sender';
import type { RpcProvider } from './types';

/** Where a registry was put. */
interface Deployment {
  registry: string;
  chainId: number;
  /** Absent if another account's transaction put it there first, or the node has no receipt yet. */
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
  const addressOf = ({ nonce }: Sent): string => place?.address ?? getCreateAddress({ from: account.address, nonce });
  let registry: string | undefined;
  const isDone = async (_: unknown, sent: readonly Sent[]): Promise<boolean> => {
    for (const address of new Set([...(place ? [place.address] : []), ...sent.map(addressOf)])) {
      if ((await codeAt(connection, address)) === 'registry') registry = address;
    }
    return registry !== undefined;
  };
  const { bytecode } = RegistryFactory;
  const sent = await send(
    {
      rpc: connection,
      account,
      exclusive: (job) => job(),
      confirmed: () => Promise.resolve('latest'),
      stuckMs: DEFAULT_STUCK_MS,
    },
    place ? { to: CREATE2_DEPLOYER, data: concat([place.salt, bytecode]), isDone } : { data: bytecode, isDone },
  );
  const mined = await connection.allowingForLag(() => minedAmong(connection, sent));
  return {
    registry: registry as string,
    chainId,
    transaction: mined?.transaction,
    block: place ? undefined : mined?.block,
  };
}

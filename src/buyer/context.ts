/** What one Buyer has to hand, and how it chooses the chain that it believes. */
import { Registry } from '../chain';
import { InputError } from '../errors';
import type { BlobSource, Network } from '../http/endpoints';
import type { AgentOptions } from '../party/options';
import type { Progress } from '../progress';
import type { Link } from '../protocol/link';
import type { Home } from '../storage/home';
import type { Chain } from './sale/offer';
import type { BuyerStore } from './store';

export interface Context {
  readonly home: Home;
  readonly store: BuyerStore;
  readonly network: Network;
  readonly progress: Progress;
  readonly options: AgentOptions;
}

/**
 * The chain that a link names, through the Buyer's own RPC URL if it has one for it. The registry's origin is checked
 * when an offer is read. The caller closes the registry.
 */
export async function openChain(
  { store, home, options }: Context,
  named: { readonly chainId: number; readonly registry: string; readonly rpc: string },
): Promise<Chain> {
  const { chainId } = named;
  if (options.chainId !== undefined && options.chainId !== chainId) {
    throw new InputError(`the link is for chain ${chainId}, not ${options.chainId}: ask the Provider why`);
  }
  if (options.registry !== undefined && options.registry.toLowerCase() !== named.registry.toLowerCase()) {
    throw new InputError(
      `the link is for the registry at ${named.registry}, not ${options.registry}: ask the Provider why`,
    );
  }
  const own = options.rpc ?? (await store.ownRpc(chainId));
  if (!own && !named.rpc) throw new InputError(`the link names no way to chain ${chainId}: give one with --rpc`);
  const confirmations = options.confirmations ?? home.settings.confirmations;
  const registry = await Registry.reach({
    rpc: own ?? named.rpc,
    chainId,
    registry: named.registry,
    confirmations,
    registryBlock: options.registryBlock,
  });
  if (typeof options.rpc === 'string') await store.keepRpc(chainId, options.rpc);
  await home.remember({ confirmations });
  const source = own ? { source: 'buyer' as const } : { source: 'link' as const, rpc: named.rpc };
  return { registry, choice: { chainId, registry: named.registry, ...source } };
}

/** Where a link's public files are: the mirror, if there is one, and then the Provider. */
export function sourcesOf(network: Network, { mirror, url }: Link): BlobSource[] {
  return [...(mirror ? [network.mirror(mirror)] : []), network.provider(url)];
}

/** Connects a party that writes to the chain. Its home stays with the registry that it first used. */
import { fundIfLocal, Registry } from '../chain';
import { InputError } from '../errors';
import type { Home } from '../storage/home';
import type { AgentOptions } from './options';

export const DEFAULT_RPC = 'http://127.0.0.1:8545';

export async function connect(home: Home, options: AgentOptions): Promise<Registry> {
  const { settings } = home;
  for (const [name, given, kept] of [
    ['registry', options.registry?.toLowerCase(), settings.registry?.toLowerCase()],
    ['chain id', options.chainId, settings.chainId],
  ]) {
    if (given !== undefined && kept !== undefined && given !== kept) {
      throw new InputError(`${home.dir} belongs to ${name} ${kept}, not ${given}: use another home for that one`);
    }
  }
  const rpc = options.rpc ?? settings.rpc ?? DEFAULT_RPC;
  const confirmations = options.confirmations ?? settings.confirmations;
  const registry = await Registry.reach({
    rpc,
    registry: settings.registry ?? options.registry,
    registryBlock: options.registryBlock ?? settings.registryBlock,
    chainId: settings.chainId ?? options.chainId,
    confirmations,
  });
  // A home that has used this registry goes on with it, also once its node has forgotten the creation.
  const known = settings.registryBlock !== undefined && options.registryBlock === undefined;
  const origin = known ? undefined : await (settings.registry ? registry.origin() : registry.provenOrigin());
  if (settings.chainId === undefined) await fundIfLocal(rpc, home.account.address);
  const { chainId, verifyingContract } = registry.domain;
  await home.remember({
    rpc: typeof rpc === 'string' ? rpc : undefined,
    chainId,
    registry: verifyingContract,
    registryBlock: origin?.block,
    confirmations,
  });
  return registry;
}

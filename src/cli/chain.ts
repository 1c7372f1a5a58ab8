/** `cardmark chain` and `cardmark deploy`. */
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { agentOptions, command, homeFlags, listenFlags, load, number, rpcFlag, untilStopped, using } from './flags';
import type { PartyFlags, ServeFlags } from './flags';
import { print, type OutputFlags } from './output';

const CHAIN_PORT = 8545;

async function deploy(
  flags: PartyFlags,
): Promise<{ registry: string; chainId: number; transaction?: string; block?: number }> {
  const { deployRegistry, ensureLocalRegistry, LOCAL_CHAIN_ID } = load('../chain') as typeof import('../chain');
  const { DEFAULT_RPC } = load('../party/connect') as typeof import('../party/connect');
  const { Home } = load('../storage/home') as typeof import('../storage/home');
  const { rpc = DEFAULT_RPC } = flags;
  const registry = await ensureLocalRegistry(rpc);
  if (registry) return { registry, chainId: LOCAL_CHAIN_ID };
  const { home, password } = await agentOptions('deployer', flags);
  return deployRegistry(rpc, (await Home.open(home, 'deployer', password)).account);
}

export function addChain(program: Command): void {
  listenFlags(
    command(program, 'chain', 'run a local chain that has the registry, and keeps its blocks'),
    `${CHAIN_PORT}`,
  )
    .option('--dir <dir>', 'where its blocks are kept (default: ~/.cardmark/chain)')
    .option('--block-time <seconds>', 'also mine a block this often, so that confirmations and deadlines pass', number)
    .action((flags: OutputFlags & ServeFlags & { dir?: string; blockTime?: number }) => {
      const { LocalChain, LOCAL_CHAIN_ID, LOCAL_REGISTRY } = load('../chain') as typeof import('../chain');
      const { dir = join(homedir(), '.cardmark', 'chain'), port = CHAIN_PORT, host, blockTime } = flags;
      return using(LocalChain.open(dir, { blockTime }), async (chain) => {
        const result = { url: await chain.listen(port, host), chainId: LOCAL_CHAIN_ID, registry: LOCAL_REGISTRY };
        await untilStopped(flags, `Chain ${LOCAL_CHAIN_ID}, with the registry at ${LOCAL_REGISTRY},`, result);
      });
    });

  homeFlags(command(program, 'deploy', 'put the registry on a chain; the account that pays gains no power'), 'deployer')
    .addOption(rpcFlag("the chain's JSON-RPC URL (default: http://127.0.0.1:8545)"))
    .action(async (flags: PartyFlags) => {
      const deployed = await deploy(flags);
      print(flags, deployed, () => [
        `The registry is at ${deployed.registry} on chain ${deployed.chainId}.`,
        ...(deployed.block
          ? [`Where a node keeps no old state, name it with --registry-block ${deployed.block} too.`]
          : []),
      ]);
    });
}

// Deploys the registry. With no settings it goes to `npx hardhat node` or Anvil on this machine; for any other chain,
// set CARDMARK_RPC, and CARDMARK_DEPLOYER_KEY to the private key of an account that can pay.
import { Wallet } from 'ethers';

import { deployRegistry, ensureLocalRegistry } from '../src/chain';
import { CardmarkError, InputError } from '../src/errors';

function walletOf(key: string): Wallet {
  try {
    return new Wallet(key.trim());
  } catch {
    throw new InputError('CARDMARK_DEPLOYER_KEY must be a private key: 64 hexadecimal digits');
  }
}

async function deploy(rpc: string, key?: string): Promise<string> {
  if (key) return (await deployRegistry(rpc, walletOf(key))).registry;
  const registry = await ensureLocalRegistry(rpc);
  if (!registry) throw new InputError('this is not a development chain; set CARDMARK_DEPLOYER_KEY to a funded key');
  return registry;
}

deploy(process.env.CARDMARK_RPC ?? 'http://127.0.0.1:8545', process.env.CARDMARK_DEPLOYER_KEY).then(
  (registry) => console.log(`The registry is at ${registry}`),
  (error: unknown) => {
    console.error(error instanceof CardmarkError ? error.message : error);
    process.exitCode = error instanceof InputError ? 2 : 1;
  },
);

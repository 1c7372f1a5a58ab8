import { createRequire } from 'node:module';

import { HDNodeWallet, parseEther } from 'ethers';

import { nativeError } from '../../native';
import { LOCAL_CHAIN_ID } from '../contract';
import type { RpcProvider } from '../types';

// Everything here goes into the genesis block or the rules of the chain. Changing any of it changes block hashes, and
// so needs a new version of the journal.
const PUBLIC_MNEMONIC = 'test test test test test test test test test test test junk';
const ACCOUNT_COUNT = 10;
const BALANCE = parseEther('1000000000');

let accounts: HDNodeWallet[] | undefined;

/** The first of the accounts that Hardhat and Anvil fund. Their keys are public. */
export function developmentAccounts(): HDNodeWallet[] {
  if (!accounts) {
    const parent = HDNodeWallet.fromPhrase(PUBLIC_MNEMONIC, undefined, "m/44'/60'/0'/0");
    accounts = Array.from({ length: ACCOUNT_COUNT }, (_, index) => parent.deriveChild(index));
  }
  return accounts;
}

/**
 * Starts an empty Hardhat network in this process. The only place that loads Hardhat.
 *
 * It builds the network directly. Hardhat's public entry point allows one network a process, looks for a project
 * around the current folder and may load ts-node. The price is an internal path, hence the pinned minor version.
 */
export function startHardhat(genesisTime: number): Promise<RpcProvider> {
  return startNetwork(genesisTime).catch((error: unknown) => Promise.reject(nativeError('hardhat', error) as Error));
}

async function startNetwork(genesisTime: number): Promise<RpcProvider> {
  const { createHardhatNetworkProvider } = createRequire(__filename)(
    'hardhat/internal/hardhat-network/provider/provider.js',
  ) as typeof import('hardhat/internal/hardhat-network/provider/provider.js');
  return createHardhatNetworkProvider(
    {
      chainId: LOCAL_CHAIN_ID,
      networkId: LOCAL_CHAIN_ID,
      hardfork: 'prague',
      blockGasLimit: 30_000_000,
      initialBaseFeePerGas: 1_000_000_000,
      minGasPrice: 0n,
      initialDate: new Date(genesisTime * 1000),
      genesisAccounts: developmentAccounts().map(({ privateKey }) => ({ privateKey, balance: BALANCE })),
      automine: true,
      intervalMining: 0,
      mempoolOrder: 'fifo',
      // Otherwise each block adds a second, and a burst of sales pushes the chain's clock into the future.
      allowBlocksWithSameTimestamp: true,
      allowUnlimitedContractSize: false,
      throwOnCallFailures: true,
      throwOnTransactionFailures: false,
      chains: new Map(),
      enableTransientStorage: false,
      enableRip7212: false,
    },
    { enabled: false },
  );
}

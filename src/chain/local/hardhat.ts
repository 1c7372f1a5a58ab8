import { createRequire } from 'node:module';

import type * as Edr from '@nomicfoundation/edr';
import { getBytes, HDNodeWallet, parseEther } from 'ethers';

import { loadNative } from '../../native';
import { LOCAL_CHAIN_ID } from '../contract';
import type { RpcProvider } from '../types';

// Everything here goes into the genesis block or the rules of the chain. Changing any of it changes block hashes, and
// so needs a new version of the journal.
const PUBLIC_MNEMONIC = 'test test test test test test test test test test test junk';
const ACCOUNT_COUNT = 10;
const BALANCE = parseEther('1000000000');
const COINBASE = '0xc014ba5ec014ba5ec014ba5ec014ba5ec014ba5e';

let accounts: HDNodeWallet[] | undefined;

/** The first of the accounts that Hardhat and Anvil fund. Their keys are public. */
export function developmentAccounts(): HDNodeWallet[] {
  if (!accounts) {
    const parent = HDNodeWallet.fromPhrase(PUBLIC_MNEMONIC, undefined, "m/44'/60'/0'/0");
    accounts = Array.from({ length: ACCOUNT_COUNT }, (_, index) => parent.deriveChild(index));
  }
  return accounts;
}

/** What Hardhat answers in EDR's place. Tools know a development chain by the start of its version. */
const FIXED_ANSWERS = new Map<string, unknown>([
  ['web3_clientVersion', 'HardhatNetwork/cardmark'],
  ['net_listening', true],
  ['net_peerCount', '0x0'],
]);

interface Answer {
  readonly result?: unknown;
  readonly error?: { readonly code: number; readonly message: string; readonly data?: { readonly data?: string } };
}

/** EDR wants one a process. */
let context: Promise<Edr.EdrContext> | undefined;

async function openContext(edr: typeof Edr): Promise<Edr.EdrContext> {
  const opened = new edr.EdrContext();
  await opened.registerProviderFactory(edr.GENERIC_CHAIN_TYPE, edr.genericChainProviderFactory());
  return opened;
}

function settings(edr: typeof Edr, genesisTime: number): Edr.ProviderConfig {
  const funded = developmentAccounts().map(({ address }) => ({
    address: getBytes(address),
    balance: BALANCE,
    code: new Uint8Array(),
  }));
  return {
    chainId: BigInt(LOCAL_CHAIN_ID),
    networkId: BigInt(LOCAL_CHAIN_ID),
    hardfork: edr.PRAGUE,
    blockGasLimit: 30_000_000n,
    initialBaseFeePerGas: 1_000_000_000n,
    minGasPrice: 0n,
    initialDate: BigInt(genesisTime),
    coinbase: getBytes(COINBASE),
    genesisState: [...edr.l1GenesisState(edr.l1HardforkFromString(edr.PRAGUE)), ...funded],
    ownedAccounts: developmentAccounts().map(({ privateKey }) => privateKey),
    mining: { autoMine: true, memPool: { order: edr.MineOrdering.Fifo } },
    // Otherwise each block adds a second, and a burst of sales pushes the chain's clock into the future.
    allowBlocksWithSameTimestamp: true,
    allowUnlimitedContractSize: false,
    bailOnCallFailure: true,
    bailOnTransactionFailure: false,
    precompileOverrides: [],
    observability: {},
  };
}

/**
 * Starts an empty Hardhat network in this process, on EDR, which is Hardhat's engine. Hardhat itself allows one network
 * a process, looks for a project around the current folder, and takes longer to load than the chain does to start.
 */
export async function startHardhat(genesisTime: number): Promise<RpcProvider> {
  const edr = loadNative('edr', () => createRequire(__filename)('@nomicfoundation/edr') as typeof Edr);
  const node = await (
    await (context ??= openContext(edr))
  ).createProvider(
    edr.GENERIC_CHAIN_TYPE,
    settings(edr, genesisTime),
    { enable: false, decodeConsoleLogInputsCallback: () => [], printLineCallback: () => undefined },
    { subscriptionCallback: () => undefined },
    new edr.ContractDecoder(),
  );
  return {
    async request({ method, params = [] }) {
      if (FIXED_ANSWERS.has(method)) return FIXED_ANSWERS.get(method);
      const data: unknown = (await node.handleRequest(JSON.stringify({ method, params }))).data;
      const { result, error } = (typeof data === 'string' ? JSON.parse(data) : data) as Answer;
      if (error) throw Object.assign(new Error(error.message), { code: error.code, data: error.data?.data });
      return result;
    },
  };
}

import { CardmarkRegistry__factory } from './typechain/factories/contracts/CardmarkRegistry__factory';
import type { Outcome, RegistryDomain } from './types';

export type { CardmarkRegistry } from './typechain/contracts/CardmarkRegistry';
export { CardmarkRegistry__factory as RegistryFactory };

/** Encodes and decodes the registry's calls, events and errors. */
export const registryAbi = CardmarkRegistry__factory.createInterface();

/** The chain id of Hardhat, of Anvil and of our own local chain. */
export const LOCAL_CHAIN_ID = 31337;

/** The registry's address on a development chain: where the first deployment of Hardhat's first account lands. */
export const LOCAL_REGISTRY = '0x5FbDB2315678afecb367f032d93F642f64180aa3';

/** The Keccak-256 of every released runtime code. Add to it and never remove: deployed registries stay as they are. */
export const REGISTRY_CODE_HASHES: readonly string[] = [
  '0x58e54c947c867b4b1b21010506f6bcc3a9d4509f3b6e069417c592e0ae08dc4e',
];

/** The Keccak-256 of every released creation code, under the same rule. None of them writes to storage or logs. */
export const REGISTRY_CREATION_HASHES: readonly string[] = [
  '0x3fa41f67133c5feea089189963cd6fce5309172877ed4d3643fb4654ef766087',
];

/** The outcomes, at their index in the contract's enum. */
export const OUTCOMES: readonly (Outcome | undefined)[] = [
  undefined,
  'guilty',
  'acquitted',
  'provider-at-fault',
  'dismissed',
  'defaulted',
  'lapsed',
];

export function domainOf(chainId: number, registry: string): RegistryDomain {
  return Object.freeze({ name: 'cardmark', version: '1', chainId, verifyingContract: registry });
}

/** The EIP-712 type that a Judge signs to register. */
export const JUDGE_TYPES = {
  Judge: [
    { name: 'sealingKey', type: 'bytes32' },
    { name: 'endpoint', type: 'string' },
  ],
};

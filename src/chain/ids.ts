import { AbiCoder, keccak256 } from 'ethers';

import { checkAddress, checkHash, checkInteger } from './values';

const coder = AbiCoder.defaultAbiCoder();

/** The id that the registry gives a Provider's manifest. */
export function workIdOf(provider: string, manifestHash: string): string {
  const values = [checkAddress(provider, 'Provider'), checkHash(manifestHash, 'manifest hash')];
  return keccak256(coder.encode(['address', 'bytes32'], values));
}

/** The id of the `number`-th case on a sale, counted from 1. */
export function caseIdOf(workId: string, saleId: string, number: number): string {
  const values = [
    checkHash(workId, 'work id'),
    checkHash(saleId, 'sale id'),
    checkInteger(number, 'case number', 1, 2 ** 32 - 1),
  ];
  return keccak256(coder.encode(['bytes32', 'bytes32', 'uint32'], values));
}

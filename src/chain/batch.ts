import { StandardMerkleTree } from '@openzeppelin/merkle-tree';
import { isHexString } from 'ethers';

import { InputError } from '../errors';
import type { SaleLeaf } from './types';
import { checkHash } from './values';

const LEAF_TYPES = ['bytes32', 'bytes32'];

/** Builds the Merkle tree of a batch of sales. `proofs[i]` belongs to `leaves[i]`; the root ignores their order. */
export function buildBatch(leaves: readonly SaleLeaf[]): { root: string; proofs: string[][] } {
  if (leaves.length === 0) throw new InputError('a batch needs at least one sale');
  const tree = StandardMerkleTree.of(
    leaves.map((leaf) => [checkHash(leaf.saleId, 'sale id'), checkHash(leaf.signaturesHash, 'signatures hash')]),
    LEAF_TYPES,
  );
  return { root: tree.root, proofs: leaves.map((_, index) => tree.getProof(index)) };
}

/** Whether the proof leads from the sale to the root, as the contract would find. Malformed input is `false`. */
export function inBatch(leaf: SaleLeaf, root: string, proof: readonly string[]): boolean {
  const values = [leaf.saleId, leaf.signaturesHash];
  if (![...values, root, ...proof].every((hash) => isHexString(hash, 32))) return false;
  return StandardMerkleTree.verify(root.toLowerCase(), LEAF_TYPES, values, [...proof]);
}

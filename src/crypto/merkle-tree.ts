/**
 * The Merkle tree that OpenZeppelin's `MerkleProof` verifies, laid out as its `StandardMerkleTree` is. That library
 * takes longer to load than a command spends on all its trees, so only the tests use it, as their oracle.
 */
import { AbiCoder, keccak256 } from 'ethers';

export interface MerkleTree {
  readonly root: string;
  /** By the leaf's place in the list that the tree was built from. */
  readonly proofOf: (index: number) => string[];
}

/** Hashed twice, so that no leaf can pass for an inner node. */
export function leafHash(types: readonly string[], values: readonly unknown[]): string {
  return keccak256(keccak256(AbiCoder.defaultAbiCoder().encode(types, values)));
}

/** The lesser comes first, so a proof need not say on which side each sibling is. */
function parentOf(one: string, other: string): string {
  return keccak256(one < other ? one + other.slice(2) : other + one.slice(2));
}

/** Node `i` has the children `2i+1` and `2i+2`, and the leaves, of which there must be one, fill it sorted from the end. */
export function buildTree(leaves: readonly string[]): MerkleTree {
  const nodes = new Array<string>(2 * leaves.length - 1);
  const places = new Array<number>(leaves.length);
  const sorted = [...leaves.keys()].sort((a, b) => Number(leaves[a] > leaves[b]) - Number(leaves[a] < leaves[b]));
  sorted.forEach((leaf, rank) => (nodes[(places[leaf] = nodes.length - 1 - rank)] = leaves[leaf]));
  for (let i = leaves.length - 2; i >= 0; i--) nodes[i] = parentOf(nodes[2 * i + 1], nodes[2 * i + 2]);
  return {
    root: nodes[0],
    proofOf(index) {
      const proof: string[] = [];
      for (let at = places[index]; at > 0; at = (at - 1) >> 1) proof.push(nodes[at % 2 ? at + 1 : at - 1]);
      return proof;
    },
  };
}

/** @param proof - Hashes of 32 bytes each, which the caller has checked. */
export function leadsToRoot(leaf: string, proof: readonly string[], root: string): boolean {
  return proof.reduce((node, sibling) => parentOf(node, sibling.toLowerCase()), leaf) === root.toLowerCase();
}

import { StandardMerkleTree } from '@openzeppelin/merkle-tree';
import { expect } from 'chai';
import { id } from 'ethers';
import { buildTree, leadsToRoot, leafHash } from '../../src/crypto/merkle-tree';

const TYPES = ['uint32', 'string', 'bytes32'];
const valuesOf = (count: number) => Array.from({ length: count }, (_, i) => [i, `résumé ${i} 📄`, id(`${i}`)]);

describe('a Merkle tree', () => {
  it("has the root and the proofs of OpenZeppelin's, at every size up to 17", () => {
    for (let count = 1; count <= 17; count++) {
      const values = valuesOf(count);
      const theirs = StandardMerkleTree.of(values, TYPES);
      const ours = buildTree(values.map((leaf) => leafHash(TYPES, leaf)));
      expect(ours.root).to.equal(theirs.root);
      values.forEach((_, i) => expect(ours.proofOf(i)).to.deep.equal(theirs.getProof(i)));
    }
  });

  it('takes a proof in capitals, and refuses that of another leaf', () => {
    const leaves = valuesOf(9).map((leaf) => leafHash(TYPES, leaf));
    const { root, proofOf } = buildTree(leaves);
    const loud = (hash: string) => `0x${hash.slice(2).toUpperCase()}`;
    leaves.forEach((leaf, i) => {
      expect(leadsToRoot(leaf, proofOf(i).map(loud), loud(root))).to.equal(true);
      expect(leadsToRoot(leaf, proofOf((i + 1) % leaves.length), root)).to.equal(false);
    });
  });
});

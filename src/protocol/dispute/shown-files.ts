/**
 * What a case on a collection shows of it. The manifest commits to the root of a Merkle tree over its files, in
 * the place of one original's hash, so a file is proved without the others.
 */
import { StandardMerkleTree } from '@openzeppelin/merkle-tree';
import * as P from 'micro-packed';
import { FILE_MEDIA, type FileMedium } from '../../medium-names';
import { blob, hex32, list, oneOf, proof, size, text } from '../format';
import { LIMITS } from '../manifest';
import { PIECE_BYTES } from '../package-pieces';

/** The most suspect files that one case may add up. */
export const MOST_LEAKS = 32;

const LEAF_TYPES = ['uint32', 'string', 'string', 'bytes32'];

/** A file's mark key follows from the work's committed key and its index in the list of these. */
export interface CommittedFile {
  readonly name: string;
  /** Absent if it goes out unmarked. */
  readonly medium?: FileMedium;
  /** Of the original. */
  readonly hash: string;
}

const fields = { name: text(2 ** 12), medium: oneOf(FILE_MEDIA), hash: hex32 };

export const committedFile = P.struct({ ...fields, medium: P.optional(P.bool, fields.medium) });

/** The exhibits of such a case are these originals, these pieces and these leaks, each end to end. */
export const shownFiles = P.struct({
  root: hex32,
  files: list(P.struct({ ...fields, index: P.U32BE, proof, bytes: size, leaks: list(size, MOST_LEAKS) }), MOST_LEAKS),
  pieceHashes: blob,
  pieces: list(P.U32BE, LIMITS.packageBytes / PIECE_BYTES),
});
export type ShownFiles = P.UnwrapCoder<typeof shownFiles>;

const leafOf = ({ name, medium, hash }: CommittedFile, index: number): unknown[] => [index, name, medium ?? '', hash];

export function commitToFiles(files: readonly CommittedFile[]): { root: string; proofOf: (index: number) => string[] } {
  const tree = StandardMerkleTree.of(files.map(leafOf), LEAF_TYPES);
  return { root: tree.root, proofOf: (index) => tree.getProof(index) };
}

export function isCommitted(file: ShownFiles['files'][number], root: string): boolean {
  return StandardMerkleTree.verify(root, LEAF_TYPES, leafOf(file, file.index), file.proof);
}

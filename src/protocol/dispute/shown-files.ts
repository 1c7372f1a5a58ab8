/**
 * What a case on a collection shows of it. The manifest commits to the root of a Merkle tree over its files, in
 * the place of one original's hash, so a file is proved without the others.
 */
import { StandardMerkleTree } from '@openzeppelin/merkle-tree';
import * as P from 'micro-packed';
import { FILE_MEDIA, type FileMedium } from '../../medium-names';
import { blob, hex32, list, oneOf, proof, size, text } from '../format';
import { MOST_COLLECTION_BYTES, PIECE_BYTES } from '../package-pieces';

/** The most suspect files that one case may add up. */
export const MOST_LEAKS = 32;

const MOST_SHOWN = 2 ** 12;

/**
 * Whether every case must show such a file, leaked or not. A document's blocks are numbers that go wherever its base
 * says, such as into a link, and one click would then tell the Provider every hidden bit. The blocks of the other media
 * can only become pixels and samples.
 */
export function isAlwaysShown(medium?: FileMedium): boolean {
  return medium === 'pdf';
}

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
  files: list(P.struct({ ...fields, index: P.U32BE, proof, bytes: size, leaks: list(size, MOST_LEAKS) }), MOST_SHOWN),
  pieceHashes: blob,
  pieces: list(P.U32BE, MOST_COLLECTION_BYTES / PIECE_BYTES),
});
export type ShownFiles = P.UnwrapCoder<typeof shownFiles>;

/** How long the exhibits `original` and `leak` are for these files. */
export function sizesOf(files: ShownFiles['files']): { original: number; leak: number } {
  const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);
  return { original: sum(files.map(({ bytes }) => bytes)), leak: sum(files.flatMap(({ leaks }) => leaks)) };
}

const leafOf = ({ name, medium, hash }: CommittedFile, index: number): unknown[] => [index, name, medium ?? '', hash];

export function commitToFiles(files: readonly CommittedFile[]): { root: string; proofOf: (index: number) => string[] } {
  const tree = StandardMerkleTree.of(files.map(leafOf), LEAF_TYPES);
  return { root: tree.root, proofOf: (index) => tree.getProof(index) };
}

export function isCommitted(file: ShownFiles['files'][number], root: string): boolean {
  return StandardMerkleTree.verify(root, LEAF_TYPES, leafOf(file, file.index), file.proof);
}

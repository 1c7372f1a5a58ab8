/**
 * The audit of a collection, and the reading of its leaks, from only the files that a case shows. Each is proved
 * against the manifest, and its base and blocks are taken from pieces of the very package that every Buyer checked.
 */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { ByteReader } from '../crypto/byte-reader';
import { itemAt, sameBytes, toHex } from '../crypto/bytes';
import { loadMedium } from '../media';
import { addWords, fileMarking, isMarked, sharesOf, someNames } from '../media/collection';
import type { BlockPair, Marking } from '../media/medium';
import { openCollection, type CollectionPackage, type ReadSpan } from '../party/collection-package';
import { auditLists, demand, during } from '../protocol/dispute/audit';
import type { Statement } from '../protocol/dispute/evidence';
import { isAlwaysShown, isCommitted, MOST_LEAKS, sizesOf, type ShownFiles } from '../protocol/dispute/shown-files';
import { MalformedError } from '../protocol/format';
import type { Manifest } from '../protocol/manifest';
import { refsOf } from '../protocol/package';
import { hashOfPieces, PIECE_BYTES, pieceHash } from '../protocol/package-pieces';
import type { Pacing } from '../protocol/threads';
import { markingOf, type WorkSecret } from '../protocol/work-secrets';
import { digest, readPieces } from '../storage/files';
import { auditOriginal, readLeak, Unreadable, type AuditedWork, type Examined } from './work-audit';

const HASH_BYTES = 32;
/** In characters. A finding's summary has a limit. */
const MOST_SUMMARY = 1000;

const rises = (numbers: readonly number[]): boolean => numbers.every((number, i) => i === 0 || number > numbers[i - 1]);

/** Holds the statement's account of the exhibits to their sizes. */
export function auditDivision({ files, pieces }: ShownFiles, sizes: Statement['sizes']): void {
  const leaks = files.flatMap((file) => file.leaks);
  const { original, leak } = sizesOf(files);
  const divides = original === sizes.original && leak === sizes.leak;
  const inOrder = rises(files.map((file) => file.index)) && rises(pieces);
  const counted = leaks.length >= 1 && leaks.length <= MOST_LEAKS;
  demand(divides && inOrder && counted, 'evidence', 'the exhibits are not the files that the statement lists');
}

/** @param dir - Holds the exhibit `original`. */
export async function auditProofs({ root, files }: ShownFiles, dir: string): Promise<void> {
  let start = 0;
  for (const file of files) {
    const { hash } = await digest('original', readPieces(join(dir, 'original'), start, file.bytes));
    demand(hash === file.hash && isCommitted(file, root), 'commitments', 'an original is not the one committed to');
    start += file.bytes;
  }
}

/** @param dir - Holds the exhibit `package`. */
export async function auditPieces({ pieceHashes, pieces }: ShownFiles, manifest: Manifest, dir: string): Promise<void> {
  const { packageHash, packageBytes } = manifest;
  const otherwise = 'the package is not the published one';
  const whole = pieceHashes.length === HASH_BYTES * Math.ceil(packageBytes / PIECE_BYTES);
  demand(whole && toHex(hashOfPieces(pieceHashes)) === packageHash, 'package', otherwise);
  const reader = new ByteReader(readPieces(join(dir, 'package')));
  try {
    for (const index of pieces) {
      const piece = await reader.take(PIECE_BYTES);
      const isWhole = piece.length === Math.min(PIECE_BYTES, packageBytes - index * PIECE_BYTES);
      demand(isWhole && sameBytes(pieceHash(piece), itemAt(pieceHashes, index, HASH_BYTES)), 'package', otherwise);
    }
    demand((await reader.take(1)).length === 0, 'package', otherwise);
  } finally {
    await reader.close();
  }
}

function spansIn(path: string, pieces: readonly number[]): ReadSpan {
  const places = new Map(pieces.map((piece, place) => [piece, place]));
  return async function* (start, end) {
    while (start < end) {
      const [place, within] = [places.get(Math.floor(start / PIECE_BYTES)), start % PIECE_BYTES];
      if (place === undefined) throw new MalformedError('package', 'lacks a piece that the case rests on');
      const bytes = Math.min(end - start, PIECE_BYTES - within);
      yield* readPieces(path, place * PIECE_BYTES + within, bytes);
      start += bytes;
    }
  };
}

function* pairsOf({ contents, blocks }: CollectionPackage): Generator<BlockPair[]> {
  const [zeros, ones] = [0, 1].map((bit) =>
    sharesOf(
      contents,
      blocks.map((pair) => pair[bit]),
    ),
  );
  for (const zero of zeros) {
    const one = ones.next().value ?? [];
    yield zero.map((block, position) => [block, one[position]]);
  }
}

type Named = Examined & { readonly name: string };

/** A file is read while it is open for its audit, so that only one is ever open. */
async function examineFiles(
  shown: ShownFiles,
  packed: CollectionPackage,
  marking: Marking,
  dir: string,
): Promise<(Named | Unreadable)[]> {
  const { entries } = packed.contents;
  for (const { index, name, medium } of shown.files) {
    const entry = entries.at(index);
    const listed = !!entry && isMarked(entry) && entry.name === name && entry.medium === medium;
    demand(listed, 'blocks', 'the package holds another file than the one committed to');
  }
  const files = new Map(shown.files.map((file) => [file.index, file]));
  const withheld = entries.some((entry, index) => isMarked(entry) && isAlwaysShown(entry.medium) && !files.has(index));
  demand(!withheld, 'blocks', 'a document of the collection is not shown');
  const [originalPath, basePath, leakPath] = ['one-original', 'base', 'one-leak'].map((name) => join(dir, name));
  const starts = { original: 0, leak: 0 };
  const cut = (exhibit: 'original' | 'leak', bytes: number, path: string): Promise<unknown> =>
    digest(exhibit, readPieces(join(dir, exhibit), (starts[exhibit] += bytes) - bytes, bytes), path);

  const examined: (Named | Unreadable)[] = [];
  let index = -1;
  for (const blocks of pairsOf(packed)) {
    const file = files.get(++index);
    if (!file) continue;
    await cut('original', file.bytes, originalPath);
    await during('package', () => digest('package', packed.baseOf(index), basePath));
    const own = fileMarking(marking, index);
    const audited = await auditOriginal(loadMedium(file.medium), originalPath, own, basePath, blocks);
    for (const bytes of file.leaks) {
      await cut('leak', bytes, leakPath);
      const read = await readLeak(audited, file.medium, own, leakPath).catch((error: unknown) => {
        if (error instanceof Unreadable) return error;
        throw error;
      });
      examined.push(read instanceof Unreadable ? read : { ...read, name: file.name });
    }
  }
  return examined;
}

/** A leak that cannot be read, or holds no mark, adds nothing and spoils nothing. */
function together(all: readonly (Named | Unreadable)[]): Examined {
  const read = all.filter((one): one is Named => !(one instanceof Unreadable));
  if (read.length === 0) throw all[0] as Unreadable;
  const words = read.flatMap(({ word }) => word ?? []);
  const { name, comparison, finding } = read.find(({ word }) => word) ?? read[0];
  if (words.length === 0) return { finding, comparison };
  const others = words.length > 1 ? `; read together with ${words.length - 1} more` : '';
  const summary = [...`${someNames([name])}, ${comparison.summary}`].slice(0, MOST_SUMMARY).join('') + others;
  return { finding, word: addWords(words), comparison: { ...comparison, summary } };
}

/** @param dir - Holds the three exhibits, of which `original` and `package` have been proved. */
export async function auditCollection(
  manifest: Manifest,
  work: WorkSecret,
  shown: ShownFiles,
  dir: string,
  pacing: Pacing,
): Promise<AuditedWork> {
  const read = spansIn(join(dir, 'package'), shown.pieces);
  const packed = await during('package', () => openCollection(read, manifest, work.seed));
  const [seen, lists] = await Promise.allSettled([
    examineFiles(shown, packed, markingOf(manifest, work), dir),
    auditLists(manifest, work, refsOf(manifest.delivery, work.seed, packed.blocks), pacing),
  ]);
  const used = ['package', 'original', 'one-original', 'base', 'one-leak'];
  await Promise.all(used.map((name) => rm(join(dir, name), { force: true })));
  if (seen.status === 'rejected') throw seen.reason;
  if (lists.status === 'rejected') throw lists.reason;
  return { lists: lists.value, read: () => Promise.resolve(seen.value).then(together) };
}

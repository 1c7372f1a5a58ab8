/**
 * The three exhibits of a case. Each is checked as it is read: a file that has rotted on our disk would look to the
 * Judge like a forgery, which is blacklisted for good.
 */
import { stat } from 'node:fs/promises';
import { ByteReader } from '../../crypto/byte-reader';
import { itemAt, sameBytes, toHex } from '../../crypto/bytes';
import { startHash } from '../../crypto/hash';
import { openCollection } from '../../party/collection-package';
import type { Exhibit, Statement } from '../../protocol/dispute/evidence';
import { commitToFiles, isAlwaysShown, sizesOf, type ShownFiles } from '../../protocol/dispute/shown-files';
import { PIECE_BYTES, pieceHash, piecesCovering } from '../../protocol/package-pieces';
import { readPieces, scanFile } from '../../storage/files';
import { damagedFile, type Part, type Work, type WorkStore } from '../store/work-store';

/** A copy of a suspect file that nobody else writes to, and the file that it shows. */
export interface LeakCopy {
  readonly part: Part;
  readonly path: string;
}

export interface Exhibits {
  readonly sizes: Statement['sizes'];
  readonly shown?: ShownFiles;
  /** Each piece may overwrite the last. */
  readonly read: Record<Exhibit, () => AsyncIterable<Uint8Array>>;
}

const sizeOf = async (path: string): Promise<number> => (await stat(path)).size;

export async function* readAll(paths: readonly string[]): AsyncGenerator<Uint8Array> {
  for (const path of paths) yield* scanFile(path);
}

async function* checked(exhibit: Exhibit, path: string, hash: string): AsyncGenerator<Uint8Array> {
  const state = startHash(exhibit);
  for await (const piece of scanFile(path)) {
    state.update(piece);
    yield piece;
  }
  if (toHex(state.digest()) !== hash) throw damagedFile(path);
}

async function ofFile(store: WorkStore, { originalHash, manifest }: Work, leak: string): Promise<Exhibits> {
  const [original, packed] = [store.originalPath(originalHash), store.blobPath(manifest.packageHash)];
  return {
    sizes: { original: await sizeOf(original), package: await sizeOf(packed), leak: await sizeOf(leak) },
    read: {
      original: () => checked('original', original, originalHash),
      package: () => checked('package', packed, manifest.packageHash),
      leak: () => scanFile(leak),
    },
  };
}

async function ofCollection(store: WorkStore, work: Work, leaks: readonly LeakCopy[]): Promise<Exhibits> {
  const { manifest, seed } = work;
  const path = store.blobPath(manifest.packageHash);
  const pieceHashes = await store.pieceHashes(work.id);
  const packed = await openCollection((start, end) => readPieces(path, start, end - start), manifest, seed);

  const listed = await store.files(work.id);
  const { root, proofOf } = commitToFiles(listed);
  const files: ShownFiles['files'] = [];
  for (const [index, { name, medium, hash }] of listed.entries()) {
    const own = await Promise.all(leaks.filter(({ part }) => part.index === index).map(({ path }) => sizeOf(path)));
    if (!medium || (own.length === 0 && !isAlwaysShown(medium))) continue;
    const bytes = await sizeOf(store.originalPath(hash));
    files.push({ index, name, medium, hash, proof: proofOf(index), bytes, leaks: own });
  }
  const pieces = piecesCovering(packed.spansOf(files.map(({ index }) => index)));
  return {
    sizes: {
      ...sizesOf(files),
      package: pieces.reduce((bytes, i) => bytes + Math.min(PIECE_BYTES, manifest.packageBytes - i * PIECE_BYTES), 0),
    },
    shown: { root, files, pieceHashes, pieces },
    read: {
      async *original() {
        for (const { hash } of files) yield* checked('original', store.originalPath(hash), hash);
      },
      async *package() {
        for (const index of pieces) {
          const piece = await new ByteReader(readPieces(path, index * PIECE_BYTES, PIECE_BYTES)).take(Infinity);
          if (!sameBytes(pieceHash(piece), itemAt(pieceHashes, index, 32))) throw damagedFile(path);
          yield piece;
        }
      },
      leak: () => readAll(leaks.map((leak) => leak.path)),
    },
  };
}

/** @param leaks - In the order of their files in the work. */
export function exhibitsOf(store: WorkStore, work: Work, leaks: readonly LeakCopy[]): Promise<Exhibits> {
  return work.manifest.medium === 'collection' ? ofCollection(store, work, leaks) : ofFile(store, work, leaks[0].path);
}

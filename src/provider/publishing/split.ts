/** Splits a drafted work into its base and its blocks, and takes private copies of its originals. */
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, InputError } from '../../errors';
import { loadMedium } from '../../media';
import { fileMarking, fitsTable, JoinedSplit } from '../../media/collection';
import type { BlockPair, Marking } from '../../media/medium';
import type { Progress } from '../../progress';
import { MOST_BLOCK_BYTES } from '../../protocol/package';
import { MOST_COLLECTION_BYTES } from '../../protocol/package-pieces';
import { digestFile, PRIVATE_FILE, scanFile } from '../../storage/files';
import { FILE_LIST } from '../store/work-store';
import type { Draft } from './draft';
import type { DraftedFile } from './folder-draft';

/** For the package's head and a collection's table. */
const HEAD_ROOM = 2 ** 26;

interface Split {
  readonly blocks: readonly BlockPair[];
  readonly base: AsyncIterable<Uint8Array>;
  /** What the home must keep: the path of each file, by the hash that will be its name. */
  readonly originals: ReadonlyMap<string, string>;
}

/** The Judge would take a work made from other bytes than those committed to for a forgery. */
async function copyUnchanged(path: string, hash: string, copy: string): Promise<void> {
  const copied = await digestFile('original', path, copy).catch((error: unknown) => {
    throw fileError(error);
  });
  if (copied.hash !== hash)
    throw new InputError(`${path} changed while it was read: publish it again once it is saved`);
}

async function splitFiles(
  folder: string,
  files: readonly DraftedFile[],
  marking: Marking,
  dir: string,
  progress: Progress,
): Promise<Split & { originals: Map<string, string> }> {
  const joined = new JoinedSplit(marking.positions);
  const originals = new Map<string, string>();
  const tooLarge = (done: number): InputError =>
    new InputError(`${folder} is too large for one work, which holds its first ${done} files: split it`);
  for (const [index, { name, path, hash, medium }] of files.entries()) {
    progress('Marking the files', index, files.length);
    const [copy, base] = [join(dir, `original-${index}`), join(dir, `base-${index}`)];
    await copyUnchanged(path, hash, copy);
    if (medium) {
      const blocks = await (await loadMedium(medium).open(copy)).split(fileMarking(marking, index), base);
      await joined.add(name, base, { medium, blocks });
      originals.set(hash, copy);
    } else await joined.add(name, copy);
    const { blocks, base: baseBytes } = joined.bytes;
    if (blocks > MOST_BLOCK_BYTES || blocks + baseBytes + HEAD_ROOM > MOST_COLLECTION_BYTES) throw tooLarge(index);
  }
  if (!fitsTable(joined.table())) throw new InputError(`${folder} has too many files for so long a code: split it`);
  progress('Marking the files', files.length, files.length);
  return { blocks: joined.blocks(), base: joined.base(), originals };
}

/** @param dir - Takes the files of the result. */
export async function splitWork(
  path: string,
  { source, originalHash }: Draft,
  marking: Marking,
  dir: string,
  progress: Progress,
): Promise<Split> {
  const [original, base] = [join(dir, 'original'), join(dir, 'base')];
  if ('files' in source) {
    const split = await splitFiles(path, source.files, marking, dir, progress);
    await writeFile(original, FILE_LIST.encode([...source.files]), { mode: PRIVATE_FILE });
    return { ...split, originals: split.originals.set(originalHash, original) };
  }
  const blocks = await source.original.split(marking, base);
  await copyUnchanged(path, originalHash, original);
  progress('Marking the file', 1, 1);
  return { blocks, base: scanFile(base), originals: new Map([[originalHash, original]]) };
}

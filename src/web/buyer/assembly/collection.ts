/** A collection's copy: each file as its own medium writes it, one at a time, in one ZIP archive. */
import { makeZip } from 'client-zip';
import { assembleAll } from '../../../media/collection/mark/assembly/assemble-all';
import type { FileMedium } from '../../../medium-names';
import { blobOf, joined } from '../blobs';
import { largeBlobOf } from '../scratch-files';
import type { Assemble, Copy, Parts } from './job';

/** The share of the progress bar that the files take. The rest is the archive's. */
const FILES = 0.9;

export async function assembleCollection(
  { base, blocks }: Parts,
  load: (medium: FileMedium) => Promise<Assemble>,
  report: (share: number) => void,
): Promise<Copy> {
  const { files, notes } = await assembleAll<Blob>(base(), blocks, {
    // An archive may be unpacked anywhere.
    forWindows: true,
    keep: blobOf,
    async assemble({ medium }, stored, shares) {
      const assemble = await load(medium);
      const parts = { blocks: shares, base: () => stored.stream() };
      return assemble(parts, () => undefined).catch(() => undefined);
    },
    advice: ['try again', 'use the command line'],
    onProgress: (done, total) => report((FILES * done) / total),
  });
  const bytes = files.reduce((sum, { file }) => sum + file.size, 0);
  const archive = makeZip(files.map(({ name, file }) => ({ name, input: file })));
  return { file: joined([await largeBlobOf(archive, bytes)], 'application/zip'), extension: 'zip', notes };
}

/** Builds a Buyer's copy from the base and one version of each block. */
import { rename, rm } from 'node:fs/promises';
import { fileError } from '../../errors';
import { chooseFormat, encodeSound, hasHeadroom } from './files/encode';
import { openBase, addChips } from './mark/assembly/base-format';
import { placeBlocks } from './mark/assembly/block-format';
import { limitPeaks } from './mark/assembly/peak-limiter';

/** Two steps of 16 bits under full scale, where no meter reports a clipped sample. */
const CEILING = 1 - 2 ** -14;

export async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  asked?: string,
): Promise<string> {
  const base = await openBase(basePath, blocks);
  const { header } = base;
  const format = chooseFormat(header, asked);
  const ceiling = header.peak > 1 && hasHeadroom(format, header.source) ? header.peak : CEILING;
  const copy = addChips(base, placeBlocks(base.layout, blocks), 0);
  const path = `${stem}.${format}`;
  // Half a copy would play, and could be taken for the whole.
  const partial = `${path}.part`;
  try {
    await encodeSound(partial, format, header, limitPeaks(copy.pieces(), header.rate, ceiling));
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined);
    throw fileError(error, path);
  }
  return path;
}

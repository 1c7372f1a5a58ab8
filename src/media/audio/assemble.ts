/** Builds a Buyer's copy from the base and one version of each block. */
import { rename, rm } from 'node:fs/promises';
import { fileError, ProtocolError } from '../../errors';
import { openBase, restore, type Base } from './base';
import { blockBytes, placeBlocks } from './blocks';
import { chooseFormat, encodeSound, hasHeadroom } from './encode';
import { frameCount } from './grid';
import { Layout } from './layout';
import { limit } from './limiter';

/** Two steps of 16 bits under full scale, where no meter reports a clipped sample. */
const CEILING = 1 - 2 ** -14;

/** Opens a base with a set of blocks, and checks that they are of a size with it. */
export async function unlockBase(path: string, blocks: readonly Uint8Array[]): Promise<Base & { layout: Layout }> {
  const base = await openBase(path, blocks);
  const { positions } = base.header;
  if (blocks.length !== positions) {
    throw new ProtocolError(`the recording has ${positions} blocks, not ${blocks.length}`);
  }
  const frames = frameCount(base.header);
  const size = blockBytes(frames, positions);
  const odd = blocks.find((block) => block.length !== size);
  if (odd) throw new ProtocolError(`a block of this recording has ${size} bytes, not ${odd.length}`);
  return { ...base, layout: new Layout(frames, positions) };
}

export async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  asked?: string,
): Promise<string> {
  const base = await unlockBase(basePath, blocks);
  const { header } = base;
  const format = chooseFormat(header, asked);
  const ceiling = header.peak > 1 && hasHeadroom(format, header.source) ? header.peak : CEILING;
  const copy = restore(base, placeBlocks(base.layout, blocks), 0);
  const path = `${stem}.${format}`;
  // Half a copy would play, and could be taken for the whole.
  const partial = `${path}.part`;
  try {
    await encodeSound(partial, format, header, limit(copy.pieces(), header.rate, ceiling));
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined);
    throw fileError(error, path);
  }
  return path;
}

/** From a base and blocks to pixels: the nodes' expansion is added to the base. No picture file or codec takes part. */
import { platform } from '../../../../platform';
import { checkBlockCount, checkBlockLengths, malformedBase } from '../../../base-checks';
import { SplineGrid } from '../../../signal/spline-grid';
import { rowWriter } from '../../planar-rows';
import { blankRaster, type Raster } from '../../raster';
import type { Base } from './base-format';
import { IMAGE_BASE } from './base-kind';
import { blockBytes, placeBlocks } from './block-format';
import { drawLayout, gridSize } from './node-layout';
import { inflateStrip, StripCoder, STRIPS_AHEAD } from './strip-coding';

/** A base, and the nodes whose expansion is to be added to it. With a Buyer's nodes, the result is their copy. */
export interface PictureParts {
  readonly base: Base;
  readonly grid: SplineGrid;
  readonly nodes: Float32Array;
}

type TakeRow = (y: number, row: Int32Array) => void;

/** A Buyer's copy, from one version of each block. */
export function partsOf(base: Base, blocks: readonly Uint8Array[]): PictureParts {
  const { pixels, positions, layoutSeed } = base.header;
  checkBlockCount(IMAGE_BASE, blocks, positions);
  const size = gridSize(pixels, positions);
  const layout = drawLayout(Buffer.from(layoutSeed, 'hex'), size, positions);
  checkBlockLengths(IMAGE_BASE, blocks, blockBytes(layout));
  return { base, grid: new SplineGrid(pixels, size), nodes: placeBlocks(layout, blocks, size.width * size.height) };
}

export async function restorePixels(parts: PictureParts): Promise<Raster> {
  const raster = blankRaster(parts.base.header.pixels);
  await new RowRestorer(parts).restore(rowWriter(raster));
  return raster;
}

/** Restores a picture a planar row at a time. */
export class RowRestorer {
  readonly #base: Base;
  readonly #coder: StripCoder;

  constructor({ base, grid, nodes }: PictureParts) {
    this.#base = base;
    this.#coder = new StripCoder(base.header.pixels, grid, nodes);
  }

  /**
   * @param wanted - Which strips, if not all.
   * @param afterStrip - Is awaited before the next strip's rows are given.
   */
  async restore(
    take: TakeRow,
    wanted: readonly number[] = [...this.#base.strips.keys()],
    afterStrip?: (strip: number) => Promise<void>,
  ): Promise<void> {
    const { header, strips } = this.#base;
    const inflating: Promise<Buffer | Error>[] = [];
    for (const [rank, strip] of wanted.entries()) {
      for (const next of wanted.slice(rank + inflating.length, rank + STRIPS_AHEAD)) {
        inflating.push(inflateStrip(strips[next], header.pixels, next).catch((error: Error) => error));
      }
      const bytes = await inflating.shift();
      // Running out of memory says nothing about the base.
      if (bytes instanceof Error && /alloc|memory/i.test(bytes.message)) throw bytes;
      if (!Buffer.isBuffer(bytes) || !this.#coder.unpack(strip, bytes, take))
        throw malformedBase(IMAGE_BASE, `strip ${strip} cannot be decoded`);
      // What is too large for Node's pool has the rest of its buffer to itself.
      if (bytes.length >= Buffer.poolSize) platform.release(new Uint8Array(bytes.buffer));
      await afterStrip?.(strip);
    }
  }
}

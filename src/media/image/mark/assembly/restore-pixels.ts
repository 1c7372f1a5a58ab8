/** From a base and blocks to pixels: the nodes' expansion is added to the base. No picture file or codec takes part. */
import { checkBlockCount, checkBlockLengths, malformedBase } from '../../../base-checks';
import { SplineGrid } from '../../../signal/spline-grid';
import { rowWriter } from '../../planar-rows';
import { blankRaster, type Raster } from '../../raster';
import { discard } from '../../spent-bytes';
import type { Base } from './base-format';
import { IMAGE_BASE } from './base-kind';
import { blockBytes, placeBlocks } from './block-format';
import { drawLayout, gridSize } from './node-layout';
import { inflateStrip, StripCoder, STRIPS_AHEAD } from './strip-coding';

/** A Buyer's copy, from one version of each block. */
export async function restorePixels(base: Base, blocks: readonly Uint8Array[]): Promise<Raster> {
  const { pixels, positions, layoutSeed } = base.header;
  checkBlockCount(IMAGE_BASE, blocks, positions);
  const size = gridSize(pixels, positions);
  const layout = drawLayout(Buffer.from(layoutSeed, 'hex'), size, positions);
  checkBlockLengths(IMAGE_BASE, blocks, blockBytes(layout));
  return addNodes(base, new SplineGrid(pixels, size), placeBlocks(layout, blocks, size.width * size.height));
}

/** Adds the expansion of `nodes` to a base. With a Buyer's nodes, the result is their copy. */
export async function addNodes(base: Base, grid: SplineGrid, nodes: Float32Array): Promise<Raster> {
  const raster = blankRaster(base.header.pixels);
  await restoreRows(base, grid, nodes, rowWriter(raster));
  return raster;
}

/** `addNodes`, a planar row at a time. */
export async function restoreRows(
  { header: { pixels }, strips }: Base,
  grid: SplineGrid,
  nodes: Float32Array,
  take: (y: number, row: Int32Array) => void,
): Promise<void> {
  const coder = new StripCoder(pixels, grid, nodes);
  const inflating: Promise<Buffer | Error>[] = [];
  for (let strip = 0, started = 0; strip < strips.length; strip++) {
    for (; started < Math.min(strips.length, strip + STRIPS_AHEAD); started++) {
      inflating.push(inflateStrip(strips[started], pixels, started).catch((error: Error) => error));
    }
    const bytes = await inflating.shift();
    // Running out of memory says nothing about the base.
    if (bytes instanceof Error && /alloc|memory/i.test(bytes.message)) throw bytes;
    if (!Buffer.isBuffer(bytes) || !coder.unpack(strip, bytes, take))
      throw malformedBase(IMAGE_BASE, `strip ${strip} cannot be decoded`);
    discard(bytes);
  }
}

/** From a base and blocks to pixels: the nodes' expansion is added to the base. No picture file or codec takes part. */
import { checkBlockCount, checkBlockLengths, malformedBase } from '../../../base-checks';
import { SplineGrid } from '../../../signal/spline-grid';
import { blankRaster, channelsOf, type Raster } from '../../raster';
import { codingOf, STRIPS_AHEAD, stripShape, type Base } from './base-format';
import { IMAGE_BASE } from './base-kind';
import { blockBytes, placeBlocks } from './block-format';
import { drawLayout, gridSize } from './node-layout';
import { inflateStrip, STRIP_ROWS, unpackStrip } from './strip-coding';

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
export async function addNodes({ header, strips }: Base, grid: SplineGrid, nodes: Float32Array): Promise<Raster> {
  const raster = blankRaster(header.pixels);
  const { width } = raster;
  const values = new Int32Array(width * STRIP_ROWS * channelsOf(raster));
  const fit = new Float32Array(width);
  const inflating: Promise<Buffer | Error>[] = [];
  for (let strip = 0, started = 0; strip < strips.length; strip++) {
    for (; started < Math.min(strips.length, strip + STRIPS_AHEAD); started++) {
      inflating.push(inflateStrip(strips[started], stripShape(raster, started)).catch((error: Error) => error));
    }
    const shape = stripShape(raster, strip);
    const bytes = await inflating.shift();
    // Running out of memory says nothing about the base.
    if (bytes instanceof Error && /alloc|memory/i.test(bytes.message)) throw bytes;
    if (!Buffer.isBuffer(bytes) || !unpackStrip(bytes, shape, values))
      throw malformedBase(IMAGE_BASE, `strip ${strip} cannot be decoded`);
    for (let row = 0; row < shape.rows; row++) {
      const y = strip * STRIP_ROWS + row;
      grid.expand(nodes, y, fit);
      addRow(raster, y, fit, values.subarray(row * width), width * shape.rows);
    }
  }
  return raster;
}

function addRow(raster: Raster, y: number, fit: Float32Array, values: Int32Array, area: number): void {
  const { width, samples } = raster;
  const { channels, colours, lead, steps } = codingOf(raster);
  const top = 255 * steps;
  const start = y * width * channels;
  for (let x = 0, at = start + lead; x < width; x++, at += channels) {
    const value = (values[x] += Math.floor(fit[x] * steps + 0.5));
    samples[at] = value < 0 ? 0 : value > top ? top : value;
  }
  for (let channel = 0, plane = area; channel < channels; channel++) {
    if (channel === lead) continue;
    const relative = channel < colours ? 1 : 0;
    for (let x = 0, at = start + channel; x < width; x++, at += channels) {
      const value = values[plane + x] + relative * values[x];
      samples[at] = value < 0 ? 0 : value > top ? top : value;
    }
    plane += area;
  }
}

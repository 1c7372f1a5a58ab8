/** Makes the base's pixels: the picture less its nodes' expansion, under dithered rounding. */
import type { SplineGrid } from '../../signal/spline-grid';
import type { RowAt } from '../planar-rows';
import type { PixelFormat } from '../raster';
import { StripCoder, STRIPS_AHEAD, stripsOf } from './assembly/strip-coding';
import { secretBytes } from './secret-bytes';

/**
 * Subtracts the expansion of `nodes` from a picture.
 *
 * The expansion is rounded up or down at secret random. Plain rounding would draw its contour lines into the base,
 * and from those a Buyer could work out the unmarked nodes. Flat runs are rounded plainly, which keeps drawings
 * small: there the copy gives the original away in any case.
 */
export async function subtractNodes(
  format: PixelFormat,
  rowAt: RowAt,
  grid: SplineGrid,
  nodes: Float32Array,
  key: Uint8Array,
): Promise<Buffer[]> {
  const drawCoins = secretBytes(key, 'image/dither');
  const coder = new StripCoder(format, grid, nodes);
  const strips: Promise<Buffer>[] = [];
  for (let strip = 0; strip < stripsOf(format); strip++) {
    strips.push(coder.pack(strip, rowAt, drawCoins));
    if (strip >= STRIPS_AHEAD) await strips[strip - STRIPS_AHEAD];
  }
  return Promise.all(strips);
}

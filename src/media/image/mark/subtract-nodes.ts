/** Makes the base's pixels: the picture less its nodes' expansion, under dithered rounding. */
import { KeyStream } from '../../../crypto/kdf';
import type { SplineGrid } from '../../signal/spline-grid';
import { channelsOf, type Raster } from '../raster';
import { codingOf, STRIPS_AHEAD, stripShape } from './assembly/base-format';
import { packStrip, STRIP_ROWS } from './assembly/strip-coding';

/** A run of this many equal pixels counts as flat. */
const FLAT_RUN = 32;

/**
 * Subtracts the expansion of `nodes` from a picture.
 *
 * The expansion is rounded up or down at secret random. Plain rounding would draw its contour lines into the base,
 * and from those a Buyer could work out the unmarked nodes. Flat runs are rounded plainly, which keeps drawings
 * small: there the copy gives the original away in any case.
 */
export async function subtractNodes(
  raster: Raster,
  grid: SplineGrid,
  nodes: Float32Array,
  key: Uint8Array,
): Promise<Buffer[]> {
  const { width, height } = raster;
  const dither = new KeyStream(key, 'image/dither');
  const values = new Int32Array(width * STRIP_ROWS * channelsOf(raster));
  const fit = new Float32Array(width);
  const strips: Promise<Buffer>[] = [];
  for (let strip = 0; strip * STRIP_ROWS < height; strip++) {
    const shape = stripShape(raster, strip);
    const coins = dither.bytes(width * shape.rows);
    for (let row = 0; row < shape.rows; row++) {
      const y = strip * STRIP_ROWS + row;
      grid.expand(nodes, y, fit);
      subtractRow(raster, y, fit, coins.subarray(row * width), values.subarray(row * width), width * shape.rows);
    }
    strips.push(packStrip(values, shape));
    if (strip >= STRIPS_AHEAD) await strips[strip - STRIPS_AHEAD];
  }
  return Promise.all(strips);
}

function subtractRow(
  raster: Raster,
  y: number,
  fit: Float32Array,
  coins: Uint8Array,
  out: Int32Array,
  area: number,
): void {
  const { width, samples } = raster;
  const { channels, colours, lead, steps } = codingOf(raster);
  const start = y * width * channels;
  for (let from = 0; from < width; from += FLAT_RUN) {
    const to = Math.min(width, from + FLAT_RUN);
    let same = from + 1;
    while (same < to && samples[start + same * channels + lead] === samples[start + from * channels + lead]) same++;
    const flat = same - from === FLAT_RUN;
    for (let x = from; x < to; x++) {
      const threshold = flat ? 0.5 : (coins[x] + 0.5) / 256;
      out[x] = samples[start + x * channels + lead] - Math.floor(fit[x] * steps + threshold);
    }
  }
  for (let channel = 0, plane = area; channel < channels; channel++) {
    if (channel === lead) continue;
    const relative = channel < colours ? 1 : 0;
    for (let x = 0, at = start; x < width; x++, at += channels) {
      out[plane + x] = samples[at + channel] - relative * samples[at + lead];
    }
    plane += area;
  }
}

/**
 * Hides a codec's lattice under secret dither, which is the same in every copy.
 *
 * A copy of a JPEG is a lattice point plus the mark, so each coefficient shows the mark modulo its step, and a Buyer can
 * solve for it. Uniform dither of one step makes a coefficient say nothing (Schuchman's condition). That costs too much
 * where steps are wide, but there the mark has only faint aliases, and Gaussian dither drowns them. Each coefficient gets
 * the cheaper kind, by water-filling on the Fisher information that is left. Only the busiest parts are dithered, as far
 * as the budget goes: on smooth ground dither would show, and a denoiser finds the mark there in any case.
 *
 * This is part of version 2 of the mark. Every step is continuous in the pixels, for the sake of the Judge's audit.
 */
import { BlockDct } from '../../signal/block-dct';
import { PICTURE_KERNELS } from '../../signal/compiled/picture';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur } from '../../signal/plane-filters';
import { catmullRom } from '../../signal/spline-grid';
import { tabulate } from '../../signal/vector';
import type { ErrorBudget } from '../error-budget';
import { planarRow, rowsOf, strideOf, type RowAt } from '../planar-rows';
import { coloursOf, stepsPerLevel, type Raster } from '../raster';
import type { Lattice } from './codec-lattice';
import { CONTRAST_FLOOR, type PerceptualMask } from './perceptual-mask';
import { secretBytes } from './secret-bytes';

/** What the lattice may still tell about a node, as a ratio of signal to noise in power. */
const LEAKAGE = 0.3;
/** The amplitude of a busy node, for which the dither is planned. Its Gaussian part follows the true amplitude. */
const AMPLITUDE = 3;
/** The variance that rounding the pixels adds to each of them, and so to each coefficient. */
const ROUNDING = 0.15;
/** Added to a place's variance, so that a decoder's rounding cannot reorder the quiet places. */
const QUIET = 4;
/** The side of the blocks that the kernel draws. */
const SIDE = 8;
/** Rows whose random rounding is drawn at a time. */
const COIN_ROWS = 64;

export interface Dither {
  readonly lattice: Lattice;
  /** For each coefficient, the variance of its uniform dither and of its Gaussian dither. One of them is zero. */
  readonly uniform: readonly number[];
  readonly gaussian: readonly number[];
  readonly nodes: Size;
  /** For each node, from 0 where the lattice lies bare to 1 where it is hidden. */
  readonly cover: Float32Array;
  /** For each node, what the Gaussian part is multiplied by. */
  readonly strength: Float32Array;
}

export function planDither(
  lattice: Lattice,
  { nodes, pitch, mask, gain }: { nodes: Size; pitch: number; mask: PerceptualMask; gain: number },
  budget: ErrorBudget,
): Dither {
  const { uniform, gaussian } = fillWater(lattice, pitch);
  const mean = (variances: number[]): number => variances.reduce((a, b) => a + b) / variances.length;
  const pool = (data: Float32Array): Float32Array => boxBlur(planeOf(nodes, data), 2).data;
  const count = mask.activity.length;
  const strength = pool(tabulate(count, (i) => mask.amplitudes[i] / gain / AMPLITUDE));
  const busy = pool(tabulate(count, (i) => Math.log2(mask.activity[i] * mask.opacity[i] + QUIET)));
  const [fixed, scaled] = [ROUNDING + mean(uniform), mean(gaussian)];
  const error = tabulate(count, (i) => gain ** 2 * (fixed + scaled * strength[i] ** 2));
  // Activity is measured on a reduced picture, and there is less of it at full size.
  const finer = Math.min(1, 3 / pitch);
  const structure = tabulate(count, (i) => error[i] / (2 * finer * mask.activity[i] + CONTRAST_FLOOR));

  const coverAt = (i: number, edge: number): number => Math.max(0, Math.min(1, busy[i] - edge));
  const affordable = (edge: number): boolean => {
    let [spentError, spentStructure] = [0, 0];
    for (let i = 0; i < count; i++) {
      const power = coverAt(i, edge) ** 2;
      spentError += power * error[i];
      spentStructure += power * structure[i];
    }
    return spentError <= count * budget.error && spentStructure <= count * budget.structure;
  };
  const edge = leastPassing(Math.log2(QUIET) + 0.25, 15, 14, affordable);
  return { lattice, uniform, gaussian, nodes, strength, cover: tabulate(count, (i) => coverAt(i, edge)) };
}

/** By bisection, for a test that fails below some point and passes above it. */
function leastPassing(low: number, high: number, rounds: number, passes: (at: number) => boolean): number {
  for (let round = 0; round < rounds; round++) {
    const middle = (low + high) / 2;
    [low, high] = passes(middle) ? [low, middle] : [middle, high];
  }
  return high;
}

/** The least dither that leaves only `LEAKAGE`. It depends on no pixel. */
function fillWater({ side, steps }: Lattice, pitch: number): { uniform: number[]; gaussian: number[] } {
  const along = nodeSpectrum(side, pitch);
  const marks = steps.map((_, at) => AMPLITUDE ** 2 * along[Math.floor(at / side)] * along[at % side]);
  const at = (price: number): { uniform: number[]; gaussian: number[]; leakage: number } => {
    const plan = { uniform: marks.map(() => 0), gaussian: marks.map(() => 0), leakage: 0 };
    marks.forEach((mark, k) => {
      const noise = Math.max(ROUNDING, Math.sqrt(price * mark));
      if (steps[k] ** 2 / 12 <= noise - ROUNDING + (price * mark) / noise) {
        plan.uniform[k] = steps[k] ** 2 / 12;
      } else {
        plan.gaussian[k] = noise - ROUNDING;
        plan.leakage += mark / noise;
      }
    });
    return plan;
  };
  const allowed = LEAKAGE * (side / pitch) ** 2;
  return at(2 ** leastPassing(-8, 16, 10, (exponent) => at(2 ** exponent).leakage <= allowed));
}

/** Along one side of a block, the variance that white nodes of variance 1 give each cosine. */
function nodeSpectrum(side: number, pitch: number): number[] {
  const { basis } = new BlockDct(side);
  const phases = 32;
  return Array.from({ length: side }, (_, u) => {
    let sum = 0;
    for (let node = -2 * pitch; node < side + 2 * pitch; node += pitch / phases) {
      let response = 0;
      for (let x = 0; x < side; x++) {
        const distance = Math.abs(x - node) / pitch;
        if (distance < 2) response += basis[u * side + x] * catmullRom(distance);
      }
      sum += response ** 2;
    }
    return sum / phases;
  });
}

/** The dither of each row of pixels, in levels. A row is valid until the next is asked for. */
export function ditherRows(dither: Dither, { width, height }: Size, key: Uint8Array): (y: number) => Float32Array {
  const { lattice, nodes, cover, strength } = dither;
  const { side, left, top } = lattice;
  if (side !== SIDE) throw new RangeError(`dither is drawn in blocks of ${SIDE} pixels, not ${side}`);
  const across = Math.ceil((width - left) / side);
  const kernels = PICTURE_KERNELS.start();
  const { band, bytes, columns, covers, strengths, widths, spreads, basis } = kernels.lay({
    band: [Float32Array, across * side * side],
    bytes: [Uint8Array, 4 * across * side * side],
    columns: [Int32Array, across],
    covers: [Float32Array, nodes.width],
    strengths: [Float32Array, nodes.width],
    widths: [Float32Array, side * side],
    spreads: [Float32Array, side * side],
    basis: [Float32Array, 2 * side * side],
  });
  // A draw is four bytes: one uniform number, or the sum of four, which is near enough to Gaussian.
  widths.set(dither.uniform.map((variance) => Math.sqrt(12 * variance) / 2 ** 32));
  spreads.set(dither.gaussian.map((variance) => Math.sqrt(3 * variance) / 256));
  const dct = new BlockDct(side);
  basis.set([...dct.basis, ...dct.transposed]);
  const nodeAt = (start: number, pixels: number, count: number): number =>
    Math.max(0, Math.min(count - 1, Math.floor(((start + side / 2) * count) / pixels)));
  columns.set(columns.map((_, column) => nodeAt(left + column * side, width, nodes.width)));
  const byNode = [columns.byteOffset, covers.byteOffset, strengths.byteOffset] as const;
  const byCoefficient = [widths.byteOffset, spreads.byteOffset, basis.byteOffset] as const;

  const draw = (index: number): void => {
    const row = nodes.width * nodeAt(top + index * side, height, nodes.height);
    covers.set(cover.subarray(row, row + nodes.width));
    strengths.set(strength.subarray(row, row + nodes.width));
    // Each band has its own stream, so the draws after its last covered block can be spared.
    const used = 4 * side * side * (columns.findLastIndex((node) => covers[node] > 0) + 1);
    secretBytes(key, 'image/lattice-dither', index)(bytes.subarray(0, used));
    kernels.run.drawDither(band.byteOffset, across, bytes.byteOffset, ...byNode, ...byCoefficient);
  };
  let drawn = -1;
  return (y) => {
    const index = Math.floor((y - top) / side);
    if (index !== drawn) draw((drawn = index));
    const start = ((y - top) % side) * across * side - left;
    return band.subarray(start, start + width);
  };
}

/**
 * The picture with dither in its brightness. It is rounded at random, or a faint dither would round to nothing.
 * Each row must be asked for once, from the top down.
 */
export function ditheredRows(raster: Raster, dither: Dither, key: Uint8Array): RowAt {
  const { width } = raster;
  const kernels = PICTURE_KERNELS.start();
  const { row, levels, coins } = kernels.lay({
    row: planarRow(raster),
    levels: [Float32Array, width],
    coins: [Uint8Array, COIN_ROWS * width],
  });
  const [pixelsAt, ditherAt] = [rowsOf(raster), ditherRows(dither, raster, key)];
  const drawCoins = secretBytes(key, 'image/lattice-rounding');
  const shape = [strideOf(raster), coloursOf(raster), stepsPerLevel(raster)] as const;
  return (y) => {
    if (y % COIN_ROWS === 0) drawCoins(coins);
    row.set(pixelsAt(y));
    levels.set(ditherAt(y));
    kernels.run.addDither(row.byteOffset, levels.byteOffset, coins.byteOffset + (y % COIN_ROWS) * width, ...shape);
    return row;
  };
}

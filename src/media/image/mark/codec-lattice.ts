/**
 * The lattice on which a codec left a picture: each block's cosine coefficients are multiples of a table of steps.
 * A JPEG states its table. In pixels that were once a JPEG, it is found again by the periodogram of each coefficient.
 */
import { BlockDct } from '../../signal/block-dct';
import { brightnessRows, rowsOf } from '../planar-rows';
import type { Raster } from '../raster';

export interface Lattice {
  /** Of a block, in pixels. */
  readonly side: number;
  /** Where the first block starts, which is at or before the picture's corner. */
  readonly left: number;
  readonly top: number;
  /** For each coefficient, by rows. `Infinity` if it is not known. */
  readonly steps: readonly number[];
}

const SIDE = 8;
const DCT = new BlockDct(SIDE);
const COEFFICIENTS = [...Array(SIDE * SIDE).keys()];
const diagonalOf = (at: number): number => (at >> 3) + (at & 7);
const ZIGZAG = COEFFICIENTS.toSorted((a, b) => diagonalOf(a) - diagonalOf(b) || (diagonalOf(a) % 2 ? a - b : b - a));
/** The coefficients that nearly every photo uses. */
const LOWEST = ZIGZAG.slice(1, 10);

/** The table of a JPEG's first component, which is its brightness. */
export function statedLattice(file: Buffer): Lattice {
  const tables = new Map<number, number[]>();
  let chosen = 0;
  for (let at = 2; at + 4 <= file.length && file[at + 1] !== 0xda;) {
    const marker = file[at + 1];
    // Decoders pass over stray bytes and padding between segments.
    if (file[at] !== 0xff || marker === 0xff || marker === 0) {
      at++;
      continue;
    }
    const body = file.subarray(at + 4, (at += 2 + file.readUInt16BE(at + 2)));
    if ([0xc0, 0xc1, 0xc2, 0xc9, 0xca].includes(marker)) chosen = body[8];
    for (let next = 0; marker === 0xdb && next < body.length;) {
      const [head, bytes] = [body[next], body[next] >> 4 ? 2 : 1];
      const entries = body.subarray(next + 1, (next += 1 + 64 * bytes));
      if (entries.length < 64 * bytes) break;
      tables.set(
        head & 15,
        COEFFICIENTS.map((each) => Math.max(1, entries.readUIntBE(bytes * ZIGZAG.indexOf(each), bytes))),
      );
    }
  }
  return { side: SIDE, left: 0, top: 0, steps: tables.get(chosen) ?? COEFFICIENTS.map(() => Infinity) };
}

const PATCH = 2 * SIDE;
const PATCHES_A_SIDE = 28;
/** Finding where the blocks start takes one in so many of the patches. */
const SPARSER = 9;
const STEPS = { least: 3, most: 80 };
/** A step needs this many coefficients that are not zero, this near to its multiples (1 is exact, and 0 chance). */
const FEWEST_VALUES = 24;
const LEAST_COHERENCE = 0.55;
const FEWEST_FOUND = 5;

/** The lattice of a JPEG that these pixels once were, cropped or not. It depends on the pixels' exact values. */
export function findLattice(raster: Raster): Lattice | undefined {
  const patches = patchesOf(raster);
  const few = patches.filter((_, rank) => rank % SPARSER === 0);
  const zeros = COEFFICIENTS.map((start) => few.reduce((sum, patch) => sum + countZeros(transformAt(patch, start)), 0));
  const start = zeros.indexOf(Math.max(...zeros));
  const blocks = patches.map((patch) => transformAt(patch, start));
  // A drawing repeats its blocks, and one value many times over fits a step by chance.
  const stepAt = (at: number): number => {
    const { step, coherence } = stepOf([...new Set(blocks.map((block) => Math.abs(block[at])))]);
    return coherence > LEAST_COHERENCE ? step : Infinity;
  };
  if (LOWEST.filter((at) => stepAt(at) < Infinity).length < FEWEST_FOUND) return undefined;
  const [left, top] = [start & 7, start >> 3].map((offset) => (offset === 0 ? 0 : offset - SIDE));
  return { side: SIDE, left, top, steps: COEFFICIENTS.map(stepAt) };
}

/** Whether the pixels hold an older and coarser lattice than the one that their file states. */
export function isCoarser(found: Lattice, stated: Lattice): boolean {
  if (found.left !== stated.left || found.top !== stated.top) return true;
  return LOWEST.filter((at) => found.steps[at] < Infinity && found.steps[at] > stated.steps[at]).length >= FEWEST_FOUND;
}

/** Squares of brightness from all over the picture, each starting at a multiple of the blocks' side. */
function patchesOf(raster: Raster): Float32Array[] {
  const starts = (length: number): number[] => {
    const room = Math.max(0, Math.floor((length - PATCH) / SIDE) + 1);
    const count = Math.min(room, PATCHES_A_SIDE);
    return Array.from({ length: count }, (_, k) => SIDE * Math.floor((k * room) / count));
  };
  const [rowAt, lefts] = [brightnessRows(raster, rowsOf(raster)), starts(raster.width)];
  return starts(raster.height).flatMap((top) => {
    const patches = lefts.map(() => new Float32Array(PATCH * PATCH));
    for (let y = 0; y < PATCH; y++) {
      const row = rowAt(top + y);
      lefts.forEach((left, k) => patches[k].set(row.subarray(left, left + PATCH), y * PATCH));
    }
    return patches;
  });
}

/** @param start - The block's first pixel, as an index into a block at the patch's corner. */
function transformAt(patch: Float32Array, start: number): Float64Array {
  const block = new Float64Array(SIDE * SIDE);
  const first = (start >> 3) * PATCH + (start & 7);
  for (let at = 0; at < block.length; at++) block[at] = patch[first + (at >> 3) * PATCH + (at & 7)] - 128;
  DCT.forward(block);
  return block;
}

function countZeros(block: Float64Array): number {
  let count = 0;
  for (let at = 0; at < block.length; at++) if (Math.abs(block[at]) < 0.6) count++;
  return count;
}

/** The step, from `least` up, whose multiples these sizes of a coefficient are nearest to, and how near. */
export function stepOf(sizes: readonly number[], least = STEPS.least): { step: number; coherence: number } {
  let best = { step: least, coherence: -1 };
  for (let step = least; step <= STEPS.most; step++) {
    const used = sizes.filter((size) => size > step / 2);
    if (used.length < FEWEST_VALUES) break;
    const coherence = used.reduce((sum, size) => sum + Math.cos((2 * Math.PI * size) / step), 0) / used.length;
    if (coherence > best.coherence) best = { step, coherence };
  }
  return best;
}

/**
 * Between a frame's brightness and its remainder. The nodes of a segment are expanded once, by Catmull-Rom
 * interpolation, to a *backdrop* of the frame's size. The remainder is half of the frame less the backdrop, around
 * mid-grey: so it all but never clips, and fits the eight bits that every browser decodes.
 *
 * The arithmetic stands here twice, as ffmpeg's expressions and as a loop for the browser. Both are exact in integers.
 */
import type { Size } from '../../../signal/plane';
import { SplineGrid } from '../../../signal/spline-grid';
import { NODE_RANGE } from './node-spectrum';

/** A backdrop holds steps of a node above the least, in ten bits. */
const ZERO = -NODE_RANGE.least;
const TOP = NODE_RANGE.most + ZERO;

/** Returns a function that writes the backdrop of some nodes to the start of `out`. */
export function backdropMaker(frame: Size, grid: Size): (nodes: ArrayLike<number>, out: Uint16Array) => void {
  const spline = new SplineGrid(frame, grid);
  const values = new Float32Array(grid.width * grid.height);
  const row = new Float32Array(frame.width);
  return (nodes, out) => {
    values.set(nodes);
    for (let y = 0, at = 0; y < frame.height; y++) {
      spline.expand(values, y, row);
      for (let x = 0; x < row.length; x++) {
        const value = (row[x] + ZERO + 0.5) | 0;
        out[at++] = value < 0 ? 0 : value > TOP ? TOP : value;
      }
    }
  };
}

/** For ffmpeg's `lut2`, where `x` is a sample of the frame or of the remainder, and `y` one of the backdrop. */
export function expressionsFor(depth: 8 | 10): { subtract: string; restore: string } {
  const [middle, most, scale] = [2 ** (depth - 1), 2 ** depth - 1, 2 ** (depth - 9)];
  const backdrop = `floor((y-${ZERO})*${scale})`;
  // The remainder is rounded to even, which leaves no bias.
  const twice = `(x-${backdrop}+${2 * middle})`;
  return {
    subtract: `clip(floor(${twice}/2)+eq(mod(${twice},4),3),0,${most})`,
    restore: `clip(2*(x-${middle})+${backdrop},0,${most})`,
  };
}

/** Turns the brightness of a remainder into that of a frame, in place. */
export function restoreLuma(samples: Uint8Array | Uint16Array, backdrop: Uint16Array, depth: 8 | 10): void {
  const [whole, most, shift] = [2 ** depth, 2 ** depth - 1, depth - 8];
  for (let i = 0; i < backdrop.length; i++) {
    const value = 2 * samples[i] - whole + (((backdrop[i] - ZERO) << shift) >> 1);
    samples[i] = value < 0 ? 0 : value > most ? most : value;
  }
}

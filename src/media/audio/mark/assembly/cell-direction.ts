/**
 * Where a cell's sound lies among the speakers, as a chain of Givens rotations: the first angle turns between the first
 * two channels, and each further one between all so far and the next.
 */
import * as grid from './chip-grid';

const { LEFT, RIGHT } = grid;

/** The angles that each cell has. Mono is taken as stereo with a silent right channel. */
export function turnsOf(channels: number): number {
  return Math.max(1, channels - 1);
}

/** Fills `out`, which has one entry more than a cell has angles, with the cell's unit vector. */
export function directionOf(angles: Uint8Array, cell: number, out: Float64Array): void {
  const turns = out.length - 1;
  let rest = 1;
  for (let turn = turns - 1; turn >= 0; turn--) {
    const angle = angles[cell * turns + turn];
    out[turn + 1] = rest * RIGHT[angle];
    rest *= LEFT[angle];
  }
  out[0] = rest;
}

/**
 * Maximal-ratio combining with a pilot. Cells are sorted into classes by how loud the sound is in them, by itself and
 * against the mark, which is all that a denoiser goes by, and by whether the residual is large enough to hold the mark. What is left of the mark in each class, be it negative, is
 * measured against the mark of the average Buyer.
 */
import { OVERLAP } from '../../signal/waveform/short-time-fourier';
import type { SpectralGrid } from './spectral-grid';

/** Classes by the sound's power over the mark's, from 0 dB in steps of 6 dB, and by its own, from -130 dB in steps of 9. */
const [RATIOS, LOUDNESSES] = [6, 16];
const QUIETEST = 1e-13;
/** And by the residual's power over the mark's, up to 0 dB in steps of 6 dB. */
const [REMAINS, LEAST_REMAINS] = [3, 1 / 8];
const CLASSES = RATIOS * LOUDNESSES * REMAINS;
/**
 * Each of this many spans of time gets gains that were measured on the others. Noise would otherwise be bent towards
 * the pilot, and pass for a mark.
 */
const FOLDS = 4;
/** A pilot has about this share of a mark's power. */
const PILOT_SHARE = 0.5;

export interface Spectra {
  readonly heard: Float32Array;
  /** What was heard, less the original. */
  readonly residual: Float32Array;
  /** As it would be heard. */
  readonly pilot: Float32Array;
}

/** The step, counted from 0, of a power that starts at 1 and grows by `bits` doublings a step. */
function stepOf(power: number, bits: number, steps: number): number {
  return power > 1 ? Math.min(steps - 1, Math.ceil(Math.log2(power) / bits)) : 0;
}

/** Each cell's gain over its noise. Unless the gains are `measured`, they are 1. */
export function weighCells(grid: SpectralGrid, { heard, residual, pilot }: Spectra, measured: boolean): Float64Array {
  const { bins, bands, bandOf } = grid;
  const sound = grid.powers(heard.map((value, i) => value - residual[i]));
  const [noise, mark] = [grid.powers(residual), grid.powers(pilot)];
  const frames = noise.length / bands;
  const [weights, classes] = [new Float64Array(noise.length), new Uint16Array(noise.length)];
  for (let cell = 0; cell < noise.length; cell++) {
    // The mark's power changes slowly with frequency, so its neighbours make it a steadier measure.
    const power = ((mark[cell - 1] ?? 0) + mark[cell] + (mark[cell + 1] ?? 0)) / (3 * PILOT_SHARE);
    if (!(power > 0)) continue;
    weights[cell] = 1 / (2 * Math.max(noise[cell], power));
    const kind = stepOf(sound[cell] / power, 2, RATIOS) * LOUDNESSES + stepOf(sound[cell] / QUIETEST, 3, LOUDNESSES);
    classes[cell] =
      Math.floor((FOLDS * cell) / noise.length) * CLASSES +
      kind * REMAINS +
      stepOf(noise[cell] / power / LEAST_REMAINS, 2, REMAINS);
  }
  if (!measured) return weights;

  const [found, sought] = [new Float64Array(FOLDS * CLASSES), new Float64Array(FOLDS * CLASSES)];
  for (let frame = 0, i = 0; frame < frames; frame++) {
    for (let bin = 0; bin < bins; bin++, i += 2) {
      const cell = frame * bands + bandOf[bin];
      found[classes[cell]] += weights[cell] * (residual[i] * pilot[i] + residual[i + 1] * pilot[i + 1]);
      sought[classes[cell]] += weights[cell] * (pilot[i] * pilot[i] + pilot[i + 1] * pilot[i + 1]);
    }
  }
  const gains = found.map((_, own) => {
    // A class that the pilot hardly reaches keeps a gain near 1: this is what one standard deviation weighs.
    let [sum, total] = [OVERLAP / 2, OVERLAP / 2];
    for (let other = own % CLASSES; other < found.length; other += CLASSES) {
      if (other !== own) [sum, total] = [sum + found[other], total + sought[other]];
    }
    return sum / total;
  });
  return weights.map((weight, cell) => weight * gains[classes[cell]]);
}

/**
 * A matched filter: sums each position's chips in a leak's residual, weighting each by how little noise lies around it.
 */
import { PositionVotes } from '../../signal/position-votes';
import type { SecretSigns } from '../../signal/secret-signs';
import { reusedFloats } from '../../signal/waveform/workspace';
import type { SoundAnalysis } from '../mark/analyse-sound';
import { directionOf, turnsOf } from '../mark/assembly/cell-direction';
import * as grid from '../mark/assembly/chip-grid';
import type { ChipLayout } from '../mark/assembly/chip-layout';
import { analyseFrames } from '../mark/assembly/lapped-transform';
import { CHIP_GRID } from './spectral-grid';
import { OriginalFit } from './subtract-original';
import type { Run, SignalPair } from './track-delay';

const { AMPLITUDES, BAND_OF, BANDS, CHIPS, HOP, UNMARKED } = grid;

/** The numbers in a frame of complex chips. */
const ROW = 2 * CHIPS;

const [ofLeft, ofRight, ofLeak] = [reusedFloats(), reusedFloats(), reusedFloats()];

/** What the key and the biases add to an analysis. */
export interface Pattern {
  readonly layout: ChipLayout;
  readonly signs: SecretSigns;
  readonly leanings?: Float32Array;
}

/** For each cell of some frames, the size of its mark in the left track and then in the right. */
export function amplitudesOf({ levels, angles, pans }: SoundAnalysis, first: number, frames: number): Float64Array {
  const [amplitudes, direction] = [new Float64Array(2 * frames * BANDS), new Float64Array(turnsOf(pans.length) + 1)];
  for (let i = 0, cell = first * BANDS; i < amplitudes.length; i += 2, cell++) {
    directionOf(angles, cell, direction);
    for (let channel = 0; channel < pans.length; channel++) {
      amplitudes[i] += AMPLITUDES[levels[cell]] * direction[channel] * pans[channel][0];
      amplitudes[i + 1] += AMPLITUDES[levels[cell]] * direction[channel] * pans[channel][1];
    }
  }
  return amplitudes;
}

function fitRun({ analysis, leak }: SignalPair, { first, starts }: Run): OriginalFit {
  const [size, [left, right]] = [starts.length * ROW, analysis.tracks];
  const ownStart = (frame: number): number => (first + frame) * HOP;
  return new OriginalFit(
    CHIP_GRID,
    analyseFrames(left, ownStart, ofLeft(size)),
    right ? analyseFrames(right, ownStart, ofRight(size)) : ofRight(size).fill(0),
    analyseFrames(leak, (frame) => Math.round(starts[frame]), ofLeak(size)),
    starts.map((start) => start - Math.round(start)),
  );
}

export class MarkDetector {
  readonly votes: PositionVotes;
  readonly #pattern: Pattern;

  constructor(pattern: Pattern) {
    this.#pattern = pattern;
    this.votes = new PositionVotes(pattern.layout.positions);
  }

  /**
   * Adds a run of a few seconds.
   *
   * @param counted - The frames of the original already added, which this updates. A frame that a leak repeats would
   *   bring the same noise twice, and pass for a mark.
   */
  add(pair: SignalPair, run: Run, counted?: Uint8Array): void {
    const { steps } = pair.analysis;
    const { layout, signs } = this.#pattern;
    const { filters, gains, residual } = fitRun(pair, run);
    const [noise, amplitudes] = [CHIP_GRID.powers(residual), amplitudesOf(pair.analysis, run.first, gains.length)];
    const positions = new Uint32Array(CHIPS);
    for (let row = 0, frame = run.first; row < gains.length; row++, frame++) {
      if (counted?.[frame]) continue;
      if (counted) counted[frame] = 1;
      layout.positionsFrom(frame * CHIPS, positions);
      for (let bin = 0, chip = frame * CHIPS, i = row * ROW; bin < CHIPS; bin++, chip++, i += 2) {
        if (steps[chip] === UNMARKED) continue;
        const cell = row * BANDS + BAND_OF[bin];
        const left = gains[row] * amplitudes[2 * cell];
        const right = gains[row] * amplitudes[2 * cell + 1];
        const re = filters[4 * bin] * left + filters[4 * bin + 2] * right;
        const im = filters[4 * bin + 1] * left + filters[4 * bin + 3] * right;
        const power = re * re + im * im;
        if (!(power > 0)) continue;
        const variance = Math.max(power, noise[cell]);
        const vote = ((2 * signs.at(chip) - 1) * (residual[i] * re + residual[i + 1] * im)) / variance;
        this.votes.add(positions[bin], vote, power / variance);
      }
    }
  }
}

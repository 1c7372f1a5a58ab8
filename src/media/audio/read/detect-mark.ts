/**
 * A matched filter: sums each position's chips in a leak's residual, weighting each by how little noise lies around it.
 */
import { PositionVotes } from '../../signal/position-votes';
import type { SecretSigns } from '../../signal/secret-signs';
import * as grid from '../mark/assembly/chip-grid';
import type { ChipLayout } from '../mark/assembly/chip-layout';
import { cellEnergies, OriginalFit } from './subtract-original';
import type { Run, SignalPair } from './track-delay';

const { AMPLITUDES, BAND_EDGES, BAND_OF, BANDS, CHIPS, LEFT, RIGHT, UNMARKED } = grid;

/** What the key adds to an analysis. */
export interface Pattern {
  readonly layout: ChipLayout;
  readonly signs: SecretSigns;
}

/** The power of the residual's chips around each cell. A narrow band is too small a sample without its neighbours. */
function noiseOf(residual: Float32Array): Float64Array {
  const energies = cellEnergies(residual);
  return energies.map((energy, cell) => {
    const before = cell >= BANDS ? energies[cell - BANDS] : energy;
    const after = cell + BANDS < energies.length ? energies[cell + BANDS] : energy;
    return (2 * energy + before + after) / (8 * (BAND_EDGES[(cell % BANDS) + 1] - BAND_EDGES[cell % BANDS]));
  });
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
    const { levels, angles, steps } = pair.analysis;
    const { layout, signs } = this.#pattern;
    const { filters, gains, residual } = new OriginalFit(pair, run);
    const noise = noiseOf(residual);
    for (let row = 0, frame = run.first; row < gains.length; row++, frame++) {
      if (counted?.[frame]) continue;
      if (counted) counted[frame] = 1;
      for (let bin = 0, chip = frame * CHIPS, i = 2 * row * CHIPS; bin < CHIPS; bin++, chip++, i += 2) {
        if (steps[chip] === UNMARKED) continue;
        const cell = frame * BANDS + BAND_OF[bin];
        const amplitude = gains[row] * AMPLITUDES[levels[cell]];
        const re = amplitude * (filters[4 * bin] * LEFT[angles[cell]] + filters[4 * bin + 2] * RIGHT[angles[cell]]);
        const im = amplitude * (filters[4 * bin + 1] * LEFT[angles[cell]] + filters[4 * bin + 3] * RIGHT[angles[cell]]);
        const power = re * re + im * im;
        if (!(power > 0)) continue;
        const variance = Math.max(power, noise[row * BANDS + BAND_OF[bin]]);
        const vote = ((2 * signs.at(chip) - 1) * (residual[i] * re + residual[i + 1] * im)) / variance;
        this.votes.add(layout.positionOf(chip), vote, power / variance);
      }
    }
  }
}

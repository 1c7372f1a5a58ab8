/** The detector: sums each position's chips in a leak's residue, weighting each by how little noise lies around it. */
import type { SoftWord } from '../../../tardos';
import * as grid from '../mark/assembly/chip-grid';
import type { ChipLayout, Signs } from '../mark/assembly/chip-layout';
import { cellEnergies, OriginalFit } from './subtract-original';
import type { SignalPair, Run } from './track-delay';

const { AMPLITUDES, BAND_EDGES, BAND_OF, BANDS, CHIPS, LEFT, RIGHT, UNMARKED } = grid;

/** No value is claimed to be more exact than this. */
const LEAST_NOISE = 0.02;

/** What the key adds to a study. */
export interface Pattern {
  readonly layout: ChipLayout;
  readonly signs: Signs;
}

/** The power of the residue's chips around each cell. A narrow band is too small a sample without its neighbours. */
function noiseOf(residual: Float32Array): Float64Array {
  const energies = cellEnergies(residual);
  return energies.map((energy, cell) => {
    const before = cell >= BANDS ? energies[cell - BANDS] : energy;
    const after = cell + BANDS < energies.length ? energies[cell + BANDS] : energy;
    return (2 * energy + before + after) / (8 * (BAND_EDGES[(cell % BANDS) + 1] - BAND_EDGES[cell % BANDS]));
  });
}

/** A chip's *vote* is its weight times its reading, which is +1 for version 1 and -1 for version 0. */
export class MarkDetector {
  readonly #pattern: Pattern;
  readonly #votes: Float64Array;
  readonly #weights: Float64Array;
  readonly #voteSquares: Float64Array;
  readonly #weightSquares: Float64Array;
  readonly #products: Float64Array;
  #voteFourths = 0;

  constructor(pattern: Pattern) {
    this.#pattern = pattern;
    [this.#votes, this.#weights, this.#voteSquares, this.#weightSquares, this.#products] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(pattern.layout.positions),
    );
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
        this.#count(layout.positionOf(chip), vote, power / variance);
      }
    }
  }

  /**
   * How far the chips of a position agree with each other, in standard deviations. The signs are secret, so whatever a
   * leak holds, this is about standard normal unless it holds this key's mark.
   */
  presence(): number {
    let [agreement, variance] = [0, -this.#voteFourths];
    this.#votes.forEach((votes, position) => {
      agreement += votes ** 2 - this.#voteSquares[position];
      variance += this.#voteSquares[position] ** 2;
    });
    return variance > 1e-6 * this.#voteFourths ? agreement / Math.sqrt(2 * variance) : 0;
  }

  word(): SoftWord {
    const values = Float32Array.from(this.#votes, (votes, position) => votes / this.#weights[position] || 0);
    // The scatter of chips around their position's value shows how noisy a chip of weight 1 really is.
    let [scatter, freedom] = [0, 0];
    this.#weights.forEach((weight, position) => {
      if (weight === 0) return;
      const [value, squares] = [values[position], this.#weightSquares[position]];
      scatter += this.#voteSquares[position] - 2 * value * this.#products[position] + value ** 2 * squares;
      freedom += weight - squares / weight;
    });
    const variance = freedom > 1 ? Math.max(0, scatter) / freedom : 1;
    const noise = Float32Array.from(this.#weights, (weight) =>
      weight > 0 ? Math.max(LEAST_NOISE, Math.sqrt(variance / weight)) : Infinity,
    );
    return { values, noise };
  }

  #count(position: number, vote: number, weight: number): void {
    const square = vote * vote;
    this.#votes[position] += vote;
    this.#weights[position] += weight;
    this.#voteSquares[position] += square;
    this.#weightSquares[position] += weight * weight;
    this.#products[position] += vote * weight;
    this.#voteFourths += square * square;
  }
}

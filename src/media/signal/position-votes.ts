/**
 * From a matched filter's votes to a soft value for each position of the code, by inverse-variance weighting. A
 * carrier's *vote* is its weight times its reading, which is +1 for version 1 and -1 for version 0.
 */
import type { SoftWord } from '../../tardos/types';
import { tabulate } from './vector';

/** No value is claimed to be more exact than this. */
const LEAST_NOISE = 0.02;

type Sums = Float32Array | Float64Array;

/** Each position's value. One with no more than `leastWeight` is an erasure, and reads 0. */
export function weightedMeans(votes: Sums, weights: Sums, leastWeight: number): Float32Array {
  return tabulate(votes.length, (i) => (weights[i] > leastWeight ? votes[i] / weights[i] : 0));
}

/**
 * The standard deviation of each of those values, which is infinite for an erasure.
 *
 * @param variance - That of a vote of weight 1.
 */
export function standardErrors(weights: Sums, variance: number, leastWeight: number): Float32Array {
  return tabulate(weights.length, (i) => (weights[i] > leastWeight ? Math.sqrt(variance / weights[i]) : Infinity));
}

/** Running sums by position, for a medium whose carriers are too many to keep. */
export class PositionVotes {
  readonly #votes: Float64Array;
  readonly #weights: Float64Array;
  readonly #voteSquares: Float64Array;
  readonly #weightSquares: Float64Array;
  readonly #products: Float64Array;
  #voteFourths = 0;

  constructor(positions: number) {
    [this.#votes, this.#weights, this.#voteSquares, this.#weightSquares, this.#products] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(positions),
    );
  }

  add(position: number, vote: number, weight: number): void {
    const square = vote * vote;
    this.#votes[position] += vote;
    this.#weights[position] += weight;
    this.#voteSquares[position] += square;
    this.#weightSquares[position] += weight * weight;
    this.#products[position] += vote * weight;
    this.#voteFourths += square * square;
  }

  /**
   * How far the carriers of a position agree with each other, in standard deviations. The signs are secret, so
   * whatever a leak holds, this is about standard normal unless it holds this key's mark.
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
    const values = weightedMeans(this.#votes, this.#weights, 0);
    // The scatter of carriers around their position's value shows how noisy a carrier of weight 1 really is.
    let [scatter, freedom] = [0, 0];
    this.#weights.forEach((weight, position) => {
      if (weight === 0) return;
      const [value, squares] = [values[position], this.#weightSquares[position]];
      scatter += this.#voteSquares[position] - 2 * value * this.#products[position] + value ** 2 * squares;
      freedom += weight - squares / weight;
    });
    const variance = freedom > 1 ? Math.max(0, scatter) / freedom : 1;
    const noise = standardErrors(this.#weights, variance, 0).map((error) => Math.max(LEAST_NOISE, error));
    return { values, noise };
  }
}

/** A decoder's weights rounded to integers, so that the law of an innocent's score can be computed exactly. */
import { checkBits, checkDecoder, checkScored } from '../checks';
import type { Biases, Decoder, SoftWord } from '../types';
import { ExactTail } from './exact-tail';
import { likelihoodWeights } from './likelihood';
import { symmetricWeights } from './symmetric';

/** A typical weight becomes this integer. Rounding then adds under 0.1% to the variance of a score. */
const RESOLUTION = 10;
/** Short codes can afford finer steps: at least this many to the standard deviation of a score. */
const MIN_SPREAD = 64;

/** What fixes a score before any fingerprint is seen. */
export interface ScoringInput {
  /** Covers all `m` positions. Any numbers are safe here, whoever chose them. */
  readonly word: SoftWord;
  /** Covers all `m` positions. */
  readonly biases: Biases;
  /** The positions to score, each at most once. */
  readonly positions: ArrayLike<number>;
  readonly decoder: Decoder;
}

/** A *total* is the integer `Σ weight_j · bit_j`; a *score* is a total in the decoder's units, less the innocents' mean. */
export class Scoring {
  readonly weights: Int32Array;
  readonly innocents: ExactTail;
  private readonly unit: number;
  private readonly mean: number;

  constructor({ word, biases, positions, decoder }: ScoringInput) {
    checkDecoder(decoder);
    checkScored(word, biases, positions);
    const exact = (decoder === 'likelihood' ? likelihoodWeights : symmetricWeights)(word, biases, positions);
    const chances = exact.map((_, j) => biases.ones[positions[j]] / biases.cards);
    let [variance, bitVariance] = [0, 0];
    chances.forEach((chance, j) => {
      variance += chance * (1 - chance) * exact[j] * exact[j];
      if (exact[j] !== 0) bitVariance += chance * (1 - chance);
    });
    // Fixing the spread in integer steps bounds the work of the convolution, whatever the word.
    this.unit = Math.sqrt(variance) / Math.max(MIN_SPREAD, RESOLUTION * Math.sqrt(bitVariance)) || 1;
    this.weights = new Int32Array(exact.map((weight) => Math.round(weight / this.unit)));
    this.mean = chances.reduce((sum, chance, j) => sum + chance * this.weights[j], 0);
    this.innocents = new ExactTail(this.weights, chances);
  }

  /** @param bits - `bits[j]` is the bit at `positions[j]`. */
  total(bits: Uint8Array): number {
    checkBits(bits, this.weights.length);
    let total = 0;
    for (let j = 0; j < bits.length; j++) total += this.weights[j] * bits[j];
    return total;
  }

  scoreOf(total: number): number {
    return (total - this.mean) * this.unit;
  }

  /** The least total that scores `score` or more. */
  totalOf(score: number): number {
    return Math.ceil(score / this.unit + this.mean - 1e-6);
  }
}

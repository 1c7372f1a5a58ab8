/** The symmetric Tardos score (section 2 of the paper), with each term multiplied by the position's soft value. */
import { checkBits, checkScored } from '../checks';
import type { Biases, SoftWord } from '../types';
import { valueAt } from './soft-word';

/** For each of `positions`, how much more a 1 scores than a 0: `g(Y, 1, p) - g(Y, 0, p)`. */
export function symmetricWeights(word: SoftWord, biases: Biases, positions: ArrayLike<number>): Float64Array {
  return Float64Array.from(positions, (position) => {
    const bias = biases.ones[position] / biases.cards;
    return valueAt(word, position) / Math.sqrt(bias * (1 - bias));
  });
}

/** The paper's `S_j` over `positions`, where `bits[j]` is the bit at `positions[j]`. Erasures count 0. */
export function symmetricScore(word: SoftWord, biases: Biases, positions: ArrayLike<number>, bits: Uint8Array): number {
  checkScored(word, biases, positions);
  checkBits(bits, positions.length);
  return symmetricWeights(word, biases, positions).reduce(
    (score, weight, j) => score + weight * (bits[j] - biases.ones[positions[j]] / biases.cards),
    0,
  );
}

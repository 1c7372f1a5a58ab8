/**
 * Adds the readings of several files of one copy, by inverse-variance weighting. The result is one word, which is
 * scored once: so however many files a Provider submits, and however it chose them, an innocent's risk is the same.
 */
import type { SoftWord } from '../../../tardos/types';
import { standardErrors, weightedMeans } from '../../signal/position-votes';

/** An exact reading would otherwise have all the weight. */
const LEAST_NOISE = 0.02;

export function addWords(words: readonly SoftWord[]): SoftWord {
  if (words.length === 1) return words[0];
  const [votes, weights] = [0, 1].map(() => new Float64Array(words[0].values.length));
  for (const { values, noise } of words) {
    values.forEach((value, i) => {
      if (!(Number.isFinite(value) && noise[i] >= 0)) return;
      const weight = Math.max(noise[i], LEAST_NOISE) ** -2;
      votes[i] += weight * value;
      weights[i] += weight;
    });
  }
  return { values: weightedMeans(votes, weights, 0), noise: standardErrors(weights, 1, 0) };
}

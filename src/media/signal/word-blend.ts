/** Diversity combining of two readings of one leak, whose noises are related in a way that is not known. */
import type { SoftWord } from '../../tardos/types';
import { dot, tabulate } from './vector';

/** A word, and its ratio of signal to noise in any unit. */
type Weighted = readonly [word: SoftWord, power: number];

/** Each word counts by its power, however sure of itself it claims to be. The noise is that of the worst case. */
export function blendWords(...words: readonly [Weighted, Weighted]): SoftWord {
  const weights = words.map(([{ values, noise }, power]) => {
    const scores = values.map((value, i) => value / noise[i] ** 2);
    const scale = power / Math.sqrt(dot(scores, scores) + 1e-12);
    return noise.map((deviation) => scale / deviation ** 2);
  });
  const mean = (part: keyof SoftWord, erased: number): Float32Array =>
    tabulate(weights[0].length, (i) => {
      const [a, b] = words.map(([word], k) => (weights[k][i] > 0 ? weights[k][i] * word[part][i] : 0));
      const total = weights[0][i] + weights[1][i];
      return total > 0 ? (a + b) / total : erased;
    });
  return { values: mean('values', 0), noise: mean('noise', Infinity) };
}

/**
 * What the biases alone say of any Buyer's mark. Most positions lean heavily to one version, so about half of a mark's
 * energy is known without a single bit of a fingerprint, and serves a reader as a pilot signal.
 */
import type { Biases, SoftWord } from '../../../tardos/types';

/** In standard deviations. */
const SURELY = 3;
/** The decoder finds a word's gain by itself if it is about this near to 1. */
const [FAINT, LOUD] = [0.4, 2];

/** The value that each position has on average over all Buyers, from -1 to 1. */
export function leaningsOf({ ones, cards }: Biases): Float32Array {
  return Float32Array.from(ones, (count) => (2 * count) / cards - 1);
}

/** -1 if a leaker has taken out more than the whole mark. */
function signOf(word: SoftWord, leanings?: Float32Array): number {
  let [sum, squares] = [0, 0];
  leanings?.forEach((leaning, i) => {
    // Only the most lopsided positions count: a coalition can vote against the lean wherever its members differ.
    const term = Math.sign(word.values[i]) * leaning ** 15;
    sum += term;
    squares += term * term;
  });
  return sum < -SURELY * Math.sqrt(squares) ? -1 : 1;
}

/** Brings a word that a leaker has inverted or nearly erased back to values of about ±1. */
export function restored(word: SoftWord, leanings?: Float32Array): SoftWord {
  const read = word.values.filter((_, i) => word.noise[i] < Infinity);
  const size = Math.sqrt(read.reduce((sum, value) => sum + value * value, 0) / read.length);
  const scale = size > 0 && (size < FAINT || size > LOUD) ? 1 / size : 1;
  const gain = scale * signOf(word, leanings);
  return { values: word.values.map((value) => gain * value), noise: word.noise.map((noise) => scale * noise) };
}

/**
 * The secret of a Tardos code: biases from the arcsine law with cutoff `t = 1/(2N)`, rounded to multiples of `1/N`.
 */
import { shuffle } from './random';
import type { Biases, CodeShape, Random } from './types';

const angle = (bias: number): number => Math.asin(Math.sqrt(bias));

/** The chance that a position has at most `ones` ones among its `cards`. */
export function arcsineCdf(ones: number, cards: number): number {
  const cutoff = angle(0.5 / cards);
  return (angle((ones + 0.5) / cards) - cutoff) / (Math.PI / 2 - 2 * cutoff);
}

/**
 * Draws the paper's `p`. One bias comes from each of `m` equally likely slices of the law, and their order is then
 * shuffled: each position follows the law, and the list as a whole cannot stray from it by bad luck.
 */
export function drawBiases({ positions, cards }: Omit<CodeShape, 'halfword'>, random: Random): Biases {
  const cutoff = angle(0.5 / cards);
  const ones = Uint16Array.from({ length: positions }, (_, slice) => {
    const quantile = (slice + random.uniform()) / positions;
    const bias = Math.sin(cutoff + quantile * (Math.PI / 2 - 2 * cutoff)) ** 2;
    return Math.min(cards - 1, Math.max(1, Math.round(bias * cards)));
  });
  return { cards, ones: shuffle(ones, random) };
}

/**
 * The Judge's test of a list of biases, by Kolmogorov–Smirnov distance. `drawBiases` stays within `1/m` of the law and
 * the limit is at least twice that, so neither chance nor rounding can fail an honest list.
 */
export function followsArcsine({ cards, ones }: Biases): boolean {
  if (!Number.isInteger(cards) || cards < 2 || cards > 2 ** 16 || ones.length === 0) return false;
  const counts = new Uint32Array(cards);
  for (const count of ones) {
    if (count < 1 || count >= cards) return false;
    counts[count]++;
  }
  const limit = Math.max(2 / ones.length, Math.min(0.2, 2 / Math.sqrt(ones.length)));
  let seen = 0;
  for (let count = 1; count < cards; count++) {
    seen += counts[count];
    if (Math.abs(seen / ones.length - arcsineCdf(count, cards)) > limit) return false;
  }
  return true;
}

/** A fingerprint (the paper's `X_j`) as picking one card at each position gives it: one byte a bit. */
export function drawFingerprint({ cards, ones }: Biases, random: Random): Uint8Array {
  const bits = new Uint8Array(ones.length);
  for (let i = 0; i < bits.length; i++) bits[i] = random.below(cards) < ones[i] ? 1 : 0;
  return bits;
}

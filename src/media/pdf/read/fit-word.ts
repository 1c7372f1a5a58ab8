/**
 * Finds a word's scale and its noise together. One page has a single carrier for each position, so their scatter
 * cannot tell the noise. Instead the values are fitted, by maximum likelihood, to the average of 1, 2, 3 or more
 * codewords, whose law is binomial given the biases.
 */
import type { Biases, SoftWord } from '../../../tardos/types';
import { tabulate } from '../../signal/vector';

const SOURCES = [1, 2, 3, 4, 8];
/** Shares of the values' power that may be noise. */
const NOISE_SHARES = [
  0.001, 0.004, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.93, 0.97,
];
const SCALES = [0.93, 1, 1.07];
/** Real blends are uneven, so each level is taken to be this wide even without noise. */
const LEVEL_WIDTH = 0.06;
/** In log-likelihood. In heavy noise the laws look alike, and then the simplest should win. */
const COST_OF_A_SOURCE = 1;
const SAMPLE = 600;
const LEAST_NOISE = 0.02;

function binomial(count: number, chance: number): number[] {
  const shares = [(1 - chance) ** count];
  for (let k = 1; k <= count; k++) shares.push((shares[k - 1] * (count - k + 1) * chance) / (k * (1 - chance)));
  return shares;
}

/** @param weights - Inverse variances, up to a common factor; 0 for an erasure. */
export function fitWord(values: Float32Array, weights: Float64Array, biases: Biases | undefined): SoftWord {
  const read = [...values.keys()].filter((i) => weights[i] > 0);
  const sample = read.filter((_, rank) => rank % Math.ceil(read.length / SAMPLE) === 0);
  const total = read.reduce((sum, i) => sum + weights[i], 0);
  const power = read.reduce((sum, i) => sum + weights[i] * values[i] ** 2, 0) / total;
  const varianceOf = (share: number, i: number): number => (share * power * total) / read.length / weights[i];

  let best = { scale: 1, share: 1, fit: -Infinity };
  for (const count of SOURCES) {
    const even = new Array<number>(count + 1).fill(1 / (count + 1));
    const laws = sample.map((i) => (biases ? binomial(count, biases.ones[i] / biases.cards) : even));
    const levels = even.map((_, k) => (2 * k) / count - 1);
    const levelPower = laws
      .flatMap((law) => law.map((chance, k) => chance * levels[k] ** 2))
      .reduce((a, b) => a + b, 0);
    for (const share of NOISE_SHARES) {
      for (const factor of SCALES) {
        const scale = factor * Math.sqrt(((1 - share) * power * sample.length) / levelPower);
        let fit = -COST_OF_A_SOURCE * count;
        sample.forEach((i, at) => {
          const variance = varianceOf(share, i) + (LEVEL_WIDTH * scale) ** 2;
          let density = 0;
          for (let k = 0; k <= count; k++)
            density += laws[at][k] * Math.exp(-((values[i] - scale * levels[k]) ** 2) / (2 * variance));
          fit += Math.log(density / Math.sqrt(variance) + 2e-3 / Math.sqrt(power));
        });
        if (fit > best.fit) best = { scale, share, fit };
      }
    }
  }
  const { scale, share } = best;
  const noiseOf = (i: number): number => Math.max(LEAST_NOISE, Math.sqrt(varianceOf(share, i)) / scale);
  return {
    values: values.map((value) => value / scale),
    noise: tabulate(values.length, (i) => (weights[i] > 0 ? noiseOf(i) : Infinity)),
  };
}

/** Readings of different parts of one leak, as one, by inverse-variance weighting. */
export function mergeWords(words: readonly SoftWord[]): SoftWord {
  if (words.length === 1) return words[0];
  const { length } = words[0].values;
  const precision = tabulate(length, (i) => words.reduce((sum, { noise }) => sum + noise[i] ** -2, 0));
  const sumAt = (i: number): number => words.reduce((sum, { values, noise }) => sum + values[i] / noise[i] ** 2, 0);
  return {
    values: tabulate(length, (i) => (precision[i] > 0 ? sumAt(i) / precision[i] : 0)),
    noise: precision.map((value) => value ** -0.5),
  };
}

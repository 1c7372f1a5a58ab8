/**
 * Scales a word so that a position on which all sources agree reads ±1.
 *
 * Compression weakens the mark by an amount that the picture does not show, and blending copies shrinks some values
 * and not others, so neither the host's gain nor the mean value gives the scale. Instead the values are fitted, by
 * maximum likelihood, to the average of 1, 2, 3 or more codewords, whose law is beta-binomial under arcsine biases.
 */
import type { SoftWord } from '../../tardos/types';

const SOURCES = [1, 2, 3, 4, 8];
/** Real blends are uneven, so each level is taken to be this wide even without noise. */
const LEVEL_WIDTH = 0.06;
/** In log-likelihood. In heavy noise the laws look alike, and then the simplest should win. */
const COST_OF_A_SOURCE = 1;
const SAMPLE = 1000;

/** The chance that `k` of `count` codewords hold a 1, for each `k`. */
function arcsineShares(count: number): number[] {
  const central = (k: number): number => (k === 0 ? 1 : central(k - 1) * (1 - 0.5 / k));
  return Array.from({ length: count + 1 }, (_, k) => central(k) * central(count - k));
}

export function calibrateWord({ values, noise }: SoftWord): SoftWord {
  const read = [...values.keys()].filter((i) => noise[i] < Infinity);
  const sample = read.filter((_, rank) => rank % Math.ceil(read.length / SAMPLE) === 0);
  const typical = sample.map((i) => noise[i] ** 2).sort((a, b) => a - b)[sample.length >> 1];
  let [excess, total] = [0, 0];
  for (const i of read) {
    const weight = 1 / (noise[i] ** 2 + typical) ** 2;
    excess += weight * (values[i] ** 2 - noise[i] ** 2);
    total += weight;
  }
  const power = Math.max(excess / total, 0.01 * typical);

  let best = { scale: 1, fit: -Infinity };
  for (const count of SOURCES) {
    const shares = arcsineShares(count);
    const fitAt = (scale: number): number => {
      let sum = -COST_OF_A_SOURCE * count;
      for (const i of sample) {
        const variance = noise[i] ** 2 + (LEVEL_WIDTH * scale) ** 2;
        let density = 1e-3;
        for (let k = 0; k <= count; k++) {
          density += shares[k] * Math.exp(-((values[i] - scale * ((2 * k) / count - 1)) ** 2) / (2 * variance));
        }
        sum += Math.log(density) - Math.log(variance) / 2;
      }
      return sum;
    };
    const byMoments = Math.sqrt((2 * count * power) / (count + 1));
    for (let step = -4; step <= 6; step++) {
      const scale = byMoments * 1.035 ** step;
      const fit = fitAt(scale);
      if (fit > best.fit) best = { scale, fit };
    }
  }
  return { values: values.map((value) => value / best.scale), noise: noise.map((value) => value / best.scale) };
}

/** Simulated leaks: what a coalition makes of its fingerprints, and what reading the result does to it. */
import { collude, hardWord, STRATEGIES, type Random, type SoftWord } from '../../src/tardos';
import { optimalChances } from '../../src/tardos/planning/optimal-attack';
import { gaussian } from '../../src/tardos/random';
import { mean } from './samples';

/** Turns the fingerprints of a coalition into one level a position, from -1 to +1. */
export type Mix = (fingerprints: readonly Uint8Array[], random: Random) => Float32Array;

/** A mix that looks at one position at a time; `levels` holds each colluder's -1 or +1. */
const byPosition =
  (combine: (levels: number[], random: Random) => number): Mix =>
  (fingerprints, random) =>
    new Float32Array(fingerprints[0].length).map((_, i) =>
      combine(
        fingerprints.map((bits) => 2 * bits[i] - 1),
        random,
      ),
    );

/** A copy's weight grows with its place in the coalition. */
const unevenMean = (levels: number[]): number =>
  levels.reduce((sum, level, j) => sum + level * (j + 1), 0) / ((levels.length * (levels.length + 1)) / 2);

const HARD_MIXES: Record<string, Mix> = Object.fromEntries(
  STRATEGIES.map((strategy): [string, Mix] => [
    strategy,
    (fingerprints, random) => hardWord(collude(strategy, fingerprints, random)).values,
  ]),
);

export const MIXES: Record<string, Mix> = {
  ...HARD_MIXES,
  average: byPosition(mean),
  'uneven average': byPosition(unevenMean),
  median: byPosition((levels) => Math.sign(mean(levels))),
  midpoint: byPosition((levels) => (Math.min(...levels) + Math.max(...levels)) / 2),
  mosaic: byPosition((levels, random) => mean(Array.from({ length: 9 }, () => levels[random.below(levels.length)]))),
};

/** The mix that says least about the coalition, on a code of this many cards read with this noise. */
export function optimalMix(colluders: number, cards: number, noise: number): Mix {
  const chances = optimalChances(colluders, cards, noise);
  return byPosition((levels, random) =>
    random.uniform() < chances[levels.filter((level) => level > 0).length] ? 1 : -1,
  );
}

export interface Damage {
  /** The true standard deviation of the noise, before gain. */
  readonly noise: number;
  readonly gain?: number;
  /** The noise that the word states, over the true noise. */
  readonly misstated?: number;
  /** The share of positions that are erased. */
  readonly erased?: number;
}

export function read(levels: Float32Array, damage: Damage, random: Random): SoftWord {
  const { noise, gain = 1, misstated = 1, erased = 0 } = damage;
  return {
    values: levels.map((level) => gain * (noise > 0 ? level + noise * gaussian(random) : level)),
    noise: levels.map(() => (erased > 0 && random.uniform() < erased ? Infinity : gain * noise * misstated)),
  };
}

/** What a coalition can do under the marking assumption: choose a bit wherever its fingerprints differ. */
import { InputError } from '../errors';
import { exp, ln } from './portable-math';
import type { Random } from './types';

export const STRATEGIES = ['interleaving', 'majority', 'minority', 'all-ones', 'coin-flip'] as const;
export type Strategy = (typeof STRATEGIES)[number];

/** The chance that a coalition outputs a 1 where the fraction `share` of its members hold a 1. */
export function chanceOfOne(strategy: Strategy, share: number): number {
  if (share === 0 || share === 1) return share;
  switch (strategy) {
    case 'interleaving':
      return share;
    case 'majority':
      return (1 + Math.sign(share - 0.5)) / 2;
    case 'minority':
      return (1 - Math.sign(share - 0.5)) / 2;
    case 'all-ones':
      return 1;
    case 'coin-flip':
      return 0.5;
  }
}

/** The bits of the copy that the holders of `fingerprints` make together. A coin settles ties. */
export function collude(strategy: Strategy, fingerprints: readonly Uint8Array[], random: Random): Uint8Array {
  if (!STRATEGIES.includes(strategy)) {
    throw new InputError(`the strategy must be one of ${STRATEGIES.join(', ')}; got ${strategy}`);
  }
  const lengths = new Set(fingerprints.map((bits) => bits.length));
  if (lengths.size !== 1) {
    throw new InputError(`a coalition needs fingerprints of one length; got ${[...lengths].join(', ') || 'none'}`);
  }
  return fingerprints[0].map((_, i) => {
    let ones = 0;
    for (const bits of fingerprints) ones += bits[i];
    return random.uniform() < chanceOfOne(strategy, ones / fingerprints.length) ? 1 : 0;
  });
}

/** The chances that `0..colluders` members of a coalition hold a 1 at a position of this bias. */
export function tallyChances(colluders: number, bias: number): Float64Array {
  const chances = new Float64Array(colluders + 1);
  const logOdds = ln(bias / (1 - bias));
  let logChance = colluders * ln(1 - bias);
  for (let ones = 0; ones <= colluders; ones++) {
    chances[ones] = exp(logChance);
    logChance += logOdds + ln((colluders - ones) / (ones + 1));
  }
  return chances;
}

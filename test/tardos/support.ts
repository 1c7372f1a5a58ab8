/** Small codes and leaks for the tests of the mathematics. */
import { drawBiases, type Biases, type Random } from '../../src/tardos';

export { range } from '../../scripts/decoding/samples';
export { drawLeak } from '../../scripts/decoding/trials';

export const biasesOf = (positions: number, cards: number, random: Random): Biases =>
  drawBiases({ positions, cards }, random);

/** The count that `trials` independent events of this chance exceed at most once in 10,000 runs. */
export function mostByChance(trials: number, chance: number): number {
  let logMass = trials * Math.log1p(-chance);
  let below = 0;
  for (let count = 0; ; count++) {
    below += Math.exp(logMass);
    if (below >= 1 - 1e-4) return count;
    logMass += Math.log(((trials - count) * chance) / ((count + 1) * (1 - chance)));
  }
}

/** Matches the one-line refusal that bad input must get. */
export const refusal = (message: RegExp): { name: string; message: RegExp } => ({ name: 'InputError', message });

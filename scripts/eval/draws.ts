/** The choices that a leaker makes at random. */
import type { Random } from '../../src/tardos';

export function between(random: Random, low: number, high: number): number {
  return low + (high - low) * random.uniform();
}

export function eitherWay(random: Random, amount: number): number {
  return random.below(2) ? amount : -amount;
}

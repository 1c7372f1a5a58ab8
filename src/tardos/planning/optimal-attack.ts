/**
 * The attack that leaves the least mutual information between the leak and one colluder's bit. That information is
 * convex in the attack's chances, so descending one chance at a time, by Newton's method, finds the minimum.
 */
import { arcsineCdf } from '../biases';
import { tallyChances } from '../collusion';
import { normalTail } from './saddlepoint';

const SWEEPS = 40;
/** Some bits always read wrongly, which keeps every logarithm finite. */
const LEAST_FLIPS = 0.002;

/** One of the entropies `H(Y | p)`, `H(Y | p, X = 1)` and `H(Y | p, X = 0)` that make up the information. */
interface Entropy {
  /** Its signed weight in the sum. */
  readonly weight: number;
  readonly tallies: Float64Array;
  /** The chance that `Y` reads 1. */
  chance: number;
}

function entropiesOf(colluders: number, cards: number, reads: Float64Array): Entropy[] {
  const entropy = (weight: number, tallies: Float64Array): Entropy => ({
    weight,
    tallies,
    chance: tallies.reduce((sum, tally, ones) => sum + tally * reads[ones], 0),
  });
  return Array.from({ length: cards - 1 }, (_, i) => {
    const bias = (i + 1) / cards;
    const share = arcsineCdf(i + 1, cards) - arcsineCdf(i, cards);
    const others = tallyChances(colluders - 1, bias);
    return [
      entropy(share, tallyChances(colluders, bias)),
      entropy(-share * bias, Float64Array.of(0, ...others)),
      entropy(-share * (1 - bias), Float64Array.of(...others, 0)),
    ];
  }).flat();
}

/** For each tally of ones from 0 to `colluders`, the chance with which the coalition had best output a 1. */
export function optimalChances(colluders: number, cards: number, noise: number): Float64Array {
  const flips = Math.max(LEAST_FLIPS, normalTail(1 / noise));
  const span = 1 - 2 * flips;
  const chances = Float64Array.from({ length: colluders + 1 }, (_, ones) => ones / colluders);
  const reads = chances.map((chance) => flips + span * chance);
  const entropies = entropiesOf(colluders, cards, reads);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let ones = 1; ones < colluders; ones++) {
      let slope = 0;
      let curvature = 0;
      for (const { weight, tallies, chance } of entropies) {
        slope += weight * tallies[ones] * Math.log((1 - chance) / chance);
        curvature -= (weight * tallies[ones] * tallies[ones]) / (chance * (1 - chance));
      }
      if (!(curvature > 0)) continue;
      const next = Math.max(0, Math.min(1, chances[ones] - slope / (span * curvature)));
      for (const entropy of entropies) entropy.chance += span * (next - chances[ones]) * entropy.tallies[ones];
      chances[ones] = next;
    }
  }
  return chances;
}

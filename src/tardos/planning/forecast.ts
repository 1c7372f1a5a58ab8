/**
 * What one position adds to the score of an innocent and of a colluder, under the attacks that say least about them.
 * The laws are integrated over the arcsine biases and Gaussian noise; nothing is simulated.
 */
import { attackByTally, attacksBy, LEVELS, type Attack } from '../attacks';
import { arcsineCdf } from '../biases';
import type { Decoder } from '../types';
import { optimalChances } from './optimal-attack';
import { meanOf, quantileOf, rateOf, tailOf, type Law } from './saddlepoint';

/** Less noise than this changes no length, and would need a finer grid. */
const LEAST_NOISE = 0.1;
/** Keeps the likelihood ratio of an impossible bit finite, as the decoder's outliers do. */
const DOUBT = 1e-4;
/** The grid that the laws are put on has this many points. */
const POINTS = 96;
/** The most biases that are integrated over. Longer lists behave like lists of this length or better. */
const MOST_CARDS = 256;
/** An attack that leaves this many times the evidence of the worst cannot decide the length. */
const CONTENDER = 1.15;

/** From this size a coalition can do clearly better than any named rule; below it, they come within 2% of the best. */
const CUNNING = 5;

export interface Threat {
  readonly colluders: number;
  readonly cards: number;
  readonly noise: number;
  readonly decoder: Decoder;
}

export interface Forecast {
  readonly innocent: Law;
  readonly colluder: Law;
  /** The nats of evidence that a position gives against a colluder. Lengths go roughly as its inverse. */
  readonly evidence: number;
}

/** For each of a grid of values, its chance at each of `LEVELS`. */
function readingGrid(noise: number): { value: number; chances: Float64Array }[] {
  const step = noise / 2;
  const reach = Math.ceil((1 + 4.5 * noise) / step);
  return Array.from({ length: 2 * reach + 1 }, (_, i) => {
    const value = (i - reach) * step;
    const scale = step / (noise * Math.sqrt(2 * Math.PI));
    return { value, chances: LEVELS.map((level) => scale * Math.exp(-((value - level) ** 2) / (2 * noise ** 2))) };
  });
}

/** Shares each atom between its two neighbours on a grid, which keeps the mean. */
function onGrid(terms: readonly number[], chances: readonly number[]): Law {
  const total = chances.reduce((a, b) => a + b);
  // Under a large coalition most terms are tiny, so the points are cubes, which crowd towards 0.
  const from = Math.cbrt(terms.reduce((a, b) => Math.min(a, b)));
  const to = Math.cbrt(terms.reduce((a, b) => Math.max(a, b)));
  const pitch = (to - from) / (POINTS - 1);
  const values = Float64Array.from({ length: POINTS }, (_, i) => (from + i * pitch) ** 3);
  const law = { values, chances: new Float64Array(POINTS) };
  for (let i = 0; i < terms.length; i++) {
    const below = Math.min(POINTS - 2, Math.floor((Math.cbrt(terms[i]) - from) / pitch));
    const upper = Math.max(0, Math.min(1, (terms[i] - values[below]) / (values[below + 1] - values[below])));
    law.chances[below] += ((1 - upper) * chances[i]) / total;
    law.chances[below + 1] += (upper * chances[i]) / total;
  }
  return law;
}

function forecast(attack: Attack, cards: number, grid: ReturnType<typeof readingGrid>, decoder: Decoder): Forecast {
  const terms: number[] = [];
  const ofInnocent: number[] = [];
  const ofColluder: number[] = [];
  const { levels } = attack;
  for (let ones = 1; ones < cards; ones++) {
    const bias = ones / cards;
    const share = arcsineCdf(ones, cards) - arcsineCdf(ones - 1, cards);
    const { chance, chanceWithOne } = attack.outputs(bias);
    for (const { value, chances } of grid) {
      let mass = 0;
      let massWithOne = 0;
      for (let l = 0; l < levels.length; l++) {
        mass += chance[l] * chances[levels[l]];
        massWithOne += chanceWithOne[l] * chances[levels[l]];
      }
      if (mass < 1e-9) continue;
      const belief = (1 - DOUBT) * (massWithOne / mass) + DOUBT * bias;
      if (decoder === 'likelihood') terms.push(Math.log(belief / bias), Math.log((1 - belief) / (1 - bias)));
      else terms.push(value * Math.sqrt((1 - bias) / bias), -value * Math.sqrt(bias / (1 - bias)));
      ofInnocent.push(share * mass * bias, share * mass * (1 - bias));
      ofColluder.push(share * mass * belief, share * mass * (1 - belief));
    }
  }
  const [innocent, colluder] = [onGrid(terms, ofInnocent), onGrid(terms, ofColluder)];
  return { innocent, colluder, evidence: rateOf(innocent, meanOf(colluder)) };
}

/** The forecasts for the hardest attacks, the hardest first. */
export function worstForecasts({ colluders, cards, noise, decoder }: Threat): Forecast[] {
  const grid = readingGrid(Math.max(LEAST_NOISE, noise));
  const modelled = Math.min(cards, MOST_CARDS);
  const attacks = [...attacksBy(colluders)];
  if (colluders >= CUNNING) attacks.push(attackByTally('optimal', optimalChances(colluders, modelled, noise)));
  const all = attacks
    .map((attack) => forecast(attack, modelled, grid, decoder))
    .sort((a, b) => a.evidence - b.evidence);
  return all.filter(({ evidence }) => evidence <= CONTENDER * all[0].evidence);
}

/** The chance that a given colluder's tail on `positions` positions is at most `level`. */
export function passChance({ innocent, colluder }: Forecast, positions: number, level: number): number {
  return tailOf(colluder, positions, quantileOf(innocent, positions, level));
}

/**
 * Turns a goal into the size of a code.
 *
 * A leak is traced when one and the same colluder passes two tests on disjoint positions: the Provider's, on the
 * halfword, and the Judge's, on the rest. If each colluder passes each with chance `q`, and colluders fare
 * independently, the leak escapes with chance `(1 - q²)^c`. Each part is made just long enough for that `q`.
 */
import { InputError } from '../../errors';
import { checkCount, checkDecoder, checkProbability } from '../checks';
import { suspicionLevel } from '../decoding/halfscorer';
import { caseBudget, ENDINGS } from '../decoding/verdict';
import type { CodeShape, Decoder } from '../types';
import { passChance, worstForecasts, type Forecast, type Threat } from './forecast';

/** What a code must do. */
export interface Goal {
  /** How many sales the Provider will rank. */
  readonly buyers: number;
  /** The largest coalition that must be traced, 99 times in 100. */
  readonly colluders: number;
  /** The chance of convicting an innocent, over all cases on one sale. */
  readonly risk: number;
}
export type Plan = CodeShape & Goal;

export interface PlanOptions {
  /** The paper's `N`; by default the least that gives nearly the shortest code. */
  readonly cards?: number;
  /** The standard deviation of the error in a leak's soft values, where an intact bit reads ±1. */
  readonly noise?: number;
  readonly decoder?: Decoder;
  /** A Paillier sale can fail in more ways, which leaves each case less of the risk. Default: `keyed`. */
  readonly delivery?: 'keyed' | 'paillier';
}

type Demands = Omit<Goal, 'colluders'> & Pick<PlanOptions, 'delivery'>;

export const DEFAULT_GOAL: Goal = { buyers: 1000, colluders: 4, risk: 1e-6 };
/** At this noise 2.3% of a single copy's bits read wrongly. */
export const DEFAULT_NOISE = 0.5;

const MIN_POSITIONS = 16;
const MAX_POSITIONS = 1_000_000;
/** The largest coalition that can be planned for. */
export const MOST_COLLUDERS = 50;
const MAX_NOISE = 20;
/** No tail is given as less than 1e-300. At this risk, even the last case that a sale can have may spend more. */
const LEAST_RISK = 1e-280;
/** The escapes planned for. The promise is 0.01; the rest is room for the forecast's own error. */
const ESCAPE = 0.005;
/** What a position is worth to a decoder that must infer the attack, against the forecast's, which is told it. */
const EFFICIENCY = 0.92;
/** Inferring the attack, the gain and the noise costs a short code at least this many positions a part. */
const OVERHEAD = 12;
/** Below 8, a coalition just larger than planned would be much harder to trace. */
const CARD_CHOICES = [8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256];
/** The next choice makes a sale a third or a half dearer, so it must shorten the code by this factor. */
const WORTHWHILE = 1.04;

const checkCards = (cards: number): void => checkCount('number of cards', cards, 2, 1024);

/** The shape of a code whose length is chosen by hand. The Judge's test is the stricter, so it gets a little more. */
export function shapeFor(positions: number, cards: number): CodeShape {
  checkCount('number of positions', positions, MIN_POSITIONS, MAX_POSITIONS);
  checkCards(cards);
  return { positions, halfword: Math.ceil(0.46 * positions), cards };
}

/** The chance of convicting an innocent that the first case on a sale may spend. */
export function firstBudget({ risk, delivery = 'keyed' }: Omit<Demands, 'buyers'>): number {
  return caseBudget(risk / ENDINGS[delivery], 1);
}

function checkDemands({ buyers, risk, delivery = 'keyed' }: Demands, decoder: Decoder): void {
  if (!Object.hasOwn(ENDINGS, delivery)) throw new InputError(`the delivery is keyed or paillier, not ${delivery}`);
  checkCount('number of buyers', buyers, 1, 1e10);
  checkProbability('risk', risk);
  if (risk < LEAST_RISK) throw new InputError(`the risk must be at least ${LEAST_RISK}; got ${risk}`);
  checkDecoder(decoder);
}

/** The `q²` at which a coalition of this size escapes with chance `ESCAPE`. */
const neededChance = (colluders: number): number => 1 - ESCAPE ** (1 / colluders);

function chanceOn(forecast: Forecast, positions: number, level: number): number {
  const worth = Math.min(EFFICIENCY * positions, positions - OVERHEAD);
  return worth > 0 ? passChance(forecast, worth, level) : 0;
}

/** The least whole number from `low` to `high` at which `holds`, or `high + 1`. */
function leastThat(low: number, high: number, holds: (candidate: number) => boolean): number {
  let [failing, passing] = [low - 1, low];
  while (!holds(passing)) {
    if (passing === high) return high + 1;
    [failing, passing] = [passing, Math.min(high, 2 * passing)];
  }
  while (passing - failing > 1) {
    const middle = Math.floor((failing + passing) / 2);
    if (holds(middle)) passing = middle;
    else failing = middle;
  }
  return passing;
}

function lengthFor(forecasts: readonly Forecast[], level: number, chance: number): number {
  return forecasts.reduce(
    (least, forecast) =>
      least > MAX_POSITIONS
        ? least
        : leastThat(least, MAX_POSITIONS, (length) => chanceOn(forecast, length, level) >= chance),
    MIN_POSITIONS / 2,
  );
}

function cheapestCards(threat: Omit<Threat, 'cards'>): number {
  // Under two cards a colluder, too few lists are lopsided enough for the coalition to agree on them.
  const choices = CARD_CHOICES.filter((cards) => cards >= 2 * threat.colluders);
  let best = { cards: 0, evidence: 0 };
  for (const cards of choices) {
    const [{ evidence }] = worstForecasts({ ...threat, cards });
    if (evidence < WORTHWHILE * best.evidence) break;
    best = { cards, evidence };
  }
  return best.cards;
}

/**
 * The code that convicts at least one of `colluders` Buyers 99 times in 100, whichever attack they choose.
 * Throws `InputError` for a goal that is out of range or needs more than a million positions.
 */
export function plan(request: Goal & PlanOptions): Plan {
  const { buyers, colluders, risk, noise = DEFAULT_NOISE, decoder = 'likelihood' } = request;
  checkDemands(request, decoder);
  checkCount('number of colluders', colluders, 1, MOST_COLLUDERS);
  if (!(noise >= 0 && noise <= MAX_NOISE))
    throw new InputError(`the noise must be from 0 to ${MAX_NOISE}; got ${noise}`);
  const cards = request.cards ?? cheapestCards({ colluders, noise, decoder });
  checkCards(cards);

  const forecasts = worstForecasts({ colluders, cards, noise, decoder });
  const chance = Math.sqrt(neededChance(colluders));
  const hidden = lengthFor(forecasts, firstBudget(request), chance);
  // A third of the code must be checkable, or a Buyer could cheat at too many positions unseen.
  const halfword = Math.max(lengthFor(forecasts, suspicionLevel(buyers), chance), Math.ceil(hidden / 2));
  if (halfword + hidden > MAX_POSITIONS) {
    throw new InputError(
      `tracing ${colluders} colluders with ${cards} cards would take over a million positions; ` +
        'plan for fewer colluders, more cards or less noise',
    );
  }
  return { positions: halfword + hidden, halfword, cards, buyers, colluders, risk };
}

/** The largest coalition that a code of this shape traces 99 times in 100 at this noise; 0 if not even one Buyer. */
export function bearableColluders(
  { positions, halfword, cards }: CodeShape,
  goal: Demands,
  noise: number,
  decoder: Decoder = 'likelihood',
): number {
  checkDemands(goal, decoder);
  checkCount('number of positions', positions, 2, MAX_POSITIONS);
  checkCount('size of the halfword', halfword, 1, positions - 1);
  checkCards(cards);
  if (!(noise >= 0)) throw new InputError(`the noise must be 0 or more; got ${noise}`);
  if (noise > MAX_NOISE) return 0;
  const escapes = (colluders: number): boolean =>
    worstForecasts({ colluders, cards, noise, decoder }).some((forecast) => {
      const suspected = chanceOn(forecast, halfword, suspicionLevel(goal.buyers));
      const convicted = chanceOn(forecast, positions - halfword, firstBudget(goal));
      return !(suspected * convicted >= neededChance(colluders));
    });
  return leastThat(1, MOST_COLLUDERS, escapes) - 1;
}

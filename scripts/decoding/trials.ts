/** One simulated leak each, taken through the product's own scoring. */
import {
  drawBiases,
  drawFingerprint,
  firstBudget,
  suspicionLevel,
  type Biases,
  type Decoder,
  type Plan,
  type Random,
  type SoftWord,
} from '../../src/tardos';
import { Scoring } from '../../src/tardos/decoding/scoring';
import { read, type Damage, type Mix } from './leaks';
import { range } from './samples';

interface Setting {
  readonly colluders: number;
  readonly mix: Mix;
  readonly damage: Damage;
  readonly decoder: Decoder;
}

interface Leak {
  readonly biases: Biases;
  readonly fingerprints: readonly Uint8Array[];
  readonly word: SoftWord;
}

export function drawLeak(
  positions: number,
  cards: number,
  { colluders, mix, damage }: Omit<Setting, 'decoder'>,
  random: Random,
): Leak {
  const biases = drawBiases({ positions, cards }, random);
  const fingerprints = Array.from({ length: colluders }, () => drawFingerprint(biases, random));
  return { biases, fingerprints, word: read(mix(fingerprints, random), damage, random) };
}

/** Each colluder's total on the positions `from..to-1`, with the scoring that gave them. */
function scoreRange(leak: Leak, from: number, to: number, decoder: Decoder): { scoring: Scoring; totals: number[] } {
  const scoring = new Scoring({ ...leak, positions: range(from, to), decoder });
  return { scoring, totals: leak.fingerprints.map((bits) => scoring.total(bits.subarray(from, to))) };
}

/** The `log10` tail of the colluder who scores highest, in a code that has hidden positions and no others. */
export function bestLog10Tail(hidden: number, cards: number, setting: Setting, random: Random): number {
  const { scoring, totals } = scoreRange(drawLeak(hidden, cards, setting, random), 0, hidden, setting.decoder);
  return scoring.innocents.logTail(Math.max(...totals)) / Math.LN10;
}

/** Whether some colluder is both suspected on the halfword, among all the plan's Buyers, and convicted on the rest. */
export function isTraced(plan: Plan, setting: Setting, random: Random): boolean {
  const leak = drawLeak(plan.positions, plan.cards, setting, random);
  const passes = (from: number, to: number, level: number): boolean[] => {
    const { scoring, totals } = scoreRange(leak, from, to, setting.decoder);
    const threshold = scoring.innocents.threshold(level);
    return totals.map((total) => total >= threshold);
  };
  const suspected = passes(0, plan.halfword, suspicionLevel(plan.buyers));
  const convicted = passes(plan.halfword, plan.positions, firstBudget(plan));
  return suspected.some((isSuspected, j) => isSuspected && convicted[j]);
}

/**
 * The attacks that the likelihood decoder weighs against each other. An attack is a coalition's size and a rule that
 * turns the share of its members who hold a 1 into a level between -1 and +1, to which the leak adds gain and noise.
 */
import { chanceOfOne, tallyChances, type Strategy } from './collusion';
import { exp, square } from './portable-math';

/** Twelfths hold the averages of 2, 3, 4, 6, 8 and 12 copies exactly. */
export const LEVELS = Float64Array.from({ length: 25 }, (_, i) => i / 12 - 1);
const TOP = LEVELS.length - 1;

const SIZES = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 26, 34, 44, 58];

/** The chance of each of `LEVELS`, given the share of ones in a coalition whose members disagree. */
type Rule = (share: number) => Float64Array;
/** The mean output, from 0 to 1, for a share of ones. */
type Curve = (share: number) => number;

/** Outputs one version or the other. */
const choosing =
  (curve: Curve): Rule =>
  (share) => {
    const chances = new Float64Array(LEVELS.length);
    chances[TOP] = curve(share);
    chances[0] = 1 - chances[TOP];
    return chances;
  };

/** Outputs a fixed blend of the two versions. */
const blending =
  (curve: Curve): Rule =>
  (share) =>
    LEVELS.map((_, level) => Math.max(0, 1 - Math.abs(level - TOP * curve(share)) - 1e-9));

/** Outputs a patchwork of `pieces` independent choices, as a mosaic or copies of unequal weight do. */
const patching =
  (curve: Curve, pieces: number): Rule =>
  (share) => {
    const mean = curve(share);
    const variance = (4 * mean * (1 - mean)) / pieces;
    const bell = LEVELS.map((level) => exp(-square(level - (2 * mean - 1)) / (2 * variance)));
    const sum = bell.reduce((a, b) => a + b);
    return bell.map((height) => height / sum);
  };

const following =
  (strategy: Strategy): Curve =>
  (share) =>
    chanceOfOne(strategy, share);
const proportional = following('interleaving');
const halfway =
  (curve: Curve): Curve =>
  (share) =>
    (share + curve(share)) / 2;

const EXTREMES: Record<string, Curve> = {
  majority: following('majority'),
  minority: following('minority'),
  'coin-flip': following('coin-flip'),
  'all-ones': following('all-ones'),
  'all-zeros': () => 0,
};

/** Each rule with its prior weight. The proportional ones are both the commonest and the hardest to trace. */
const RULES: readonly (readonly [name: string, prior: number, rule: Rule])[] = [
  ['interleaving', 8, choosing(proportional)],
  ['average', 4, blending(proportional)],
  ['fine mosaic', 2, patching(proportional, 16)],
  ['coarse mosaic', 2, patching(proportional, 4)],
  ['median', 1, blending(EXTREMES.majority)],
  ['midpoint', 1, blending(EXTREMES['coin-flip'])],
  ...Object.entries(EXTREMES).flatMap(([name, curve]) => [
    [name, 1, choosing(curve)] as const,
    [`half ${name}`, 0.5, choosing(halfway(curve))] as const,
    [`patchy ${name}`, 0.5, patching(halfway(curve), 8)] as const,
  ]),
];

/** What an attack outputs at a position of one bias. Both arrays follow the attack's `levels`. */
interface Outputs {
  /** The chance of each level. */
  readonly chance: Float64Array;
  /** The chance of each level together with a given colluder's bit being 1. */
  readonly chanceWithOne: Float64Array;
}

export class Attack {
  /** The indices in `LEVELS` that this attack can output. */
  readonly levels: Uint8Array;
  /** For each tally of ones, the chance of each of `levels`. */
  private readonly byTally: Float64Array[];
  private readonly byBias = new Map<number, Outputs>();

  constructor(
    readonly name: string,
    readonly colluders: number,
    readonly prior: number,
    rule: Rule,
  ) {
    const unanimous = choosing(proportional);
    const rows = Array.from({ length: colluders + 1 }, (_, ones) =>
      (ones === 0 || ones === colluders ? unanimous : rule)(ones / colluders),
    );
    this.levels = Uint8Array.from(LEVELS.keys()).filter((level) => rows.some((row) => row[level] > 0));
    this.byTally = rows.map((row) => Float64Array.from(this.levels, (level) => row[level]));
  }

  outputs(bias: number): Outputs {
    let outputs = this.byBias.get(bias);
    if (!outputs) {
      const chance = new Float64Array(this.levels.length);
      const chanceWithOne = new Float64Array(this.levels.length);
      tallyChances(this.colluders, bias).forEach((tally, ones) => {
        const row = this.byTally[ones];
        for (let l = 0; l < row.length; l++) {
          chance[l] += tally * row[l];
          chanceWithOne[l] += (tally * row[l] * ones) / this.colluders;
        }
      });
      // A long-running Judge meets many values of N.
      if (this.byBias.size >= 512) this.byBias.clear();
      this.byBias.set(bias, (outputs = { chance, chanceWithOne }));
    }
    return outputs;
  }
}

/** The attack that outputs a 1 with `chances[k]` where `k` colluders hold one. */
export function attackByTally(name: string, chances: Float64Array): Attack {
  const colluders = chances.length - 1;
  const rule = choosing((share) => chances[Math.round(share * colluders)]);
  return new Attack(name, colluders, 1, rule);
}

const bySize = new Map<number, readonly Attack[]>();

/** Every attack known for a coalition of this size. */
export function attacksBy(colluders: number): readonly Attack[] {
  let attacks = bySize.get(colluders);
  if (!attacks) {
    attacks =
      colluders === 1
        ? [new Attack('single copy', 1, 8, choosing(proportional))]
        : RULES.map(([name, prior, rule]) => new Attack(name, colluders, prior, rule));
    bySize.set(colluders, attacks);
  }
  return attacks;
}

/** The attacks that the decoder considers, for coalitions of up to `largest`. */
export function attackMenu(largest: number): readonly Attack[] {
  return SIZES.filter((size) => size <= largest).flatMap(attacksBy);
}

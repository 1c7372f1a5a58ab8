/**
 * From the residuals of some segments to a soft value for each position: a whitening matched filter on wavelet
 * coefficients, then pilot-aided turbo estimation of its gains. Each group learns a signed gain from what
 * the biases and a position's other coefficients predict. So a mark is read where a denoiser has inverted it.
 *
 * A still coefficient repeats its carrier and its noise in every segment. So its votes are summed over the segments
 * first, and only different coefficients, whose signs are independent, count as agreeing.
 */
import type { Biases, SoftWord } from '../../../tardos/types';
import { dotIn } from '../../image/read/activity-bands';
import { planeOf, type Size } from '../../signal/plane';
import { localPower } from '../../signal/plane-filters';
import { PositionVotes } from '../../signal/position-votes';
import { plus, tabulate, times } from '../../signal/vector';
import { calibrateWord } from '../../signal/word-calibration';
import { CoefficientClasses, type Group } from './classify-coefficients';
import type { Residual } from './subtract-segment';

/** In standard deviations: a mark beyond doubt, and one strong enough to learn from without the biases. */
const PRESENT = 4.5;
const INSTRUCTIVE = 8;
/** The variance that rounding alone causes, and the share of the mark's power that no fit explains. */
const ROUNDING = 0.05;
const MISFIT = 0.03;
/** The variance of the mark's gain around the picture's. */
const GAIN_DOUBT = { faint: 0.25, middling: 0.06, strong: 0.02 };
const ROUNDS = 2;

/** A segment's residual, with what its mark would be if every position held version 1. */
export interface Observation extends Residual {
  readonly template: Float32Array;
  /** From 0 to 1: the share of each coefficient's evidence that the other segments do not repeat. */
  readonly novelty: Float32Array;
}

/** By coefficient, over all segments. */
interface Votes {
  readonly votes: Float32Array;
  readonly weights: Float32Array;
}

/** The segments' planes one above another, so that gains are learnt from all of them at once. */
interface Stack extends Size {
  readonly owners: Int32Array;
  readonly positions: number;
  readonly novelty: Float32Array;
}

function stacked(planes: readonly Float32Array[]): Float32Array {
  const all = new Float32Array(planes.length * planes[0].length);
  planes.forEach((plane, i) => all.set(plane, i * plane.length));
  return all;
}

function vote(
  { owners, novelty }: Stack,
  values: Float32Array,
  expected: Float32Array,
  precision: Float32Array,
): Votes {
  const [votes, weights] = [new Float32Array(owners.length), new Float32Array(owners.length)];
  for (let i = 0; i < values.length;) {
    for (let place = 0; place < owners.length; place++, i++) {
      const filter = expected[i] * precision[i] * novelty[i];
      votes[place] += filter * values[i];
      weights[place] += filter * expected[i];
    }
  }
  return { votes, weights };
}

function byPosition({ owners, positions }: Stack, { votes, weights }: Votes): PositionVotes {
  const sums = new PositionVotes(positions);
  owners.forEach((position, place) => weights[place] > 0 && sums.add(position, votes[place], weights[place]));
  return sums;
}

/**
 * How well the votes follow the pilot, in standard deviations: in all groups alike, in all but the faint ones, which a
 * leaker can erase, or in each with a gain of its own. The signs are secret and random, so without the mark these are
 * normal and chi-squared, whatever the leak holds.
 */
function pilotEvidence(byPicture: Votes, plain: Votes, pilot: Float32Array, groups: readonly Group[]): number {
  const [shaped, flat] = [byPicture, plain].map(({ votes }) => {
    const products = times(votes, pilot);
    return (some: readonly Group[]): number => {
      const sum = (a: Float32Array, b: Float32Array): number =>
        some.reduce((total, { members }) => total + dotIn(members, a, b), 0);
      return sum(votes, pilot) / Math.sqrt(sum(products, products) + 1e-9);
    };
  });
  const separately = Math.SQRT2 * Math.hypot(...groups.map((group) => flat([group]))) - Math.sqrt(2 * groups.length);
  return Math.max(shaped(groups), shaped(groups.filter(({ strength }) => strength !== 'faint')), separately);
}

/** For each coefficient, the linear estimate of its position's value from the pilot and the position's other votes. */
function predict({ owners, positions }: Stack, { votes, weights }: Votes, pilot: Float32Array): Float32Array {
  const [voteSums, weightSums] = [new Float32Array(positions), new Float32Array(positions)];
  owners.forEach((position, place) => {
    voteSums[position] += votes[place];
    weightSums[position] += weights[place];
  });
  return tabulate(owners.length, (place) => {
    const position = owners[place];
    const prior = 1 / (1.01 - pilot[position] ** 2);
    const weight = Math.max(0, weightSums[position] - weights[place]);
    return (voteSums[position] - votes[place] + prior * pilot[position]) / (weight + prior);
  });
}

/** Each coefficient's signed gain: the picture's, and its group's departure from that, by Bayesian regression. */
function gainsOf(
  groups: readonly Group[],
  ofPicture: Float32Array,
  values: Float32Array,
  predicted: Float32Array,
  weights: Float32Array,
): Float32Array {
  const filter = times(predicted, weights);
  const surplus = plus(values, times(ofPicture, predicted), -1);
  const gains = ofPicture.slice();
  for (const { members, strength } of groups) {
    const departure = dotIn(members, filter, surplus) / (dotIn(members, filter, predicted) + 1 / GAIN_DOUBT[strength]);
    for (const i of members) gains[i] += departure;
  }
  return gains;
}

/** `undefined` if there is no mark. Without the biases, a mark that a leaker has inverted is not read. */
export function detectMark(
  observations: readonly Observation[],
  grid: Size,
  code: { owners: Int32Array; positions: number; biases?: Biases },
): SoftWord | undefined {
  const { owners, positions, biases } = code;
  const [host, leak, raw, template, novelty, gains] = (
    ['host', 'leak', 'values', 'template', 'novelty', 'gains'] as const
  ).map((name) => stacked(observations.map((observation) => observation[name])));
  const count = raw.length;
  const seen = tabulate(count, (i) => (gains[i] === 0 ? 0 : 1));
  const stack = { width: grid.width, height: count / grid.width, owners, positions, novelty };
  const pilot = tabulate(positions, (i) => (biases ? (2 * biases.ones[i]) / biases.cards - 1 : 0));
  const classes = new CoefficientClasses(grid, observations);
  const precisionOf = (errors: Float32Array, floor: number): Float32Array => {
    const usual = classes.power(errors);
    const scores = tabulate(count, (i) => errors[i] / Math.sqrt(usual[i] + ROUNDING));
    const [near, wide] = [1, 4].map((radius) => localPower(planeOf(stack, scores), seen, radius));
    return tabulate(count, (i) => {
      const noise = usual[i] * (0.1 + 0.4 * near[i] + 0.5 * wide[i]);
      return seen[i] / (noise + floor * template[i] ** 2 + ROUNDING);
    });
  };

  const [values, ofPicture] = [classes.without(raw, host), classes.gains(leak, host)];
  // A place that is quieter than the mark has lost the mark, and must not pass for a clean one.
  let precision = precisionOf(values, 0.1);
  let votes = vote(stack, values, times(ofPicture, template), precision);
  const fromPilot = tabulate(owners.length, (i) => pilot[owners[i]]);
  const evidence = Math.max(
    byPosition(stack, votes).presence(),
    pilotEvidence(
      votes,
      vote(stack, values, template, precision),
      fromPilot,
      classes.groupsAt(observations.length >> 1),
    ),
  );
  if (!(evidence > PRESENT)) return undefined;

  for (let round = 0; round < (biases || evidence > INSTRUCTIVE ? ROUNDS : 0); round++) {
    const bits = biases && round === 0 ? fromPilot : predict(stack, votes, pilot);
    const predicted = tabulate(count, (i) => template[i] * bits[i % owners.length]);
    const gain = gainsOf(classes.groups, ofPicture, values, predicted, times(precision, novelty));
    precision = precisionOf(plus(values, times(gain, predicted), -1), MISFIT);
    votes = vote(stack, values, times(gain, template), precision);
  }
  return calibrateWord(byPosition(stack, votes).word());
}

/**
 * From the residuals of some segments to a soft value for each position: a whitening matched filter on wavelet
 * coefficients, then pilot-aided turbo estimation of its gains. Each group and each place learns a signed gain from what
 * the biases and a position's other coefficients predict. So a mark is read where a denoiser has inverted it.
 *
 * A still coefficient repeats its carrier and its noise in every segment. So its votes are summed over the segments
 * first, and only different coefficients, whose signs are independent, count as agreeing.
 */
import type { Biases, SoftWord } from '../../../tardos/types';
import { dotIn, type Band } from '../../image/read/activity-bands';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur, localPower } from '../../signal/plane-filters';
import { PositionVotes } from '../../signal/position-votes';
import { dot, plus, tabulate, times } from '../../signal/vector';
import { calibrateWord } from '../../signal/word-calibration';
import { CoefficientClasses } from './classify-coefficients';
import type { Residual } from './subtract-segment';

/** In standard deviations: a mark beyond doubt, and one strong enough to learn from without the biases. */
const PRESENT = 4.5;
const INSTRUCTIVE = 8;
/** The variance that rounding alone causes, and the share of the mark's power that no fit explains. */
const ROUNDING = 0.05;
const MISFIT = 0.03;
/** The variance of the mark's gain around the picture's. */
const GAIN_DOUBT = 0.06;
const ROUNDS = 2;
const GAIN_RADIUS = 5;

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
 * How well the votes follow the pilot, in standard deviations: all alike, or each group with a gain of its own. The
 * signs are secret and random, so without the mark these are normal and chi-squared, whatever the leak holds.
 */
function pilotEvidence({ votes }: Votes, pilot: Float32Array, groups: readonly Band[]): number {
  const products = times(votes, pilot);
  const ones = new Float32Array(pilot.length).fill(1);
  const scores = groups.map((group) => dotIn(group, products, ones) / Math.sqrt(dotIn(group, products, products) + 1e-9));
  return scores.length === 1 ? scores[0] : Math.SQRT2 * Math.hypot(...scores) - Math.sqrt(2 * scores.length);
}

/** For each coefficient, the linear estimate of its position's value: without its own votes, and with them. */
function predict({ owners, positions }: Stack, { votes, weights }: Votes, pilot: Float32Array): Float32Array[] {
  const [voteSums, weightSums] = [new Float32Array(positions), new Float32Array(positions)];
  owners.forEach((position, place) => {
    voteSums[position] += votes[place];
    weightSums[position] += weights[place];
  });
  return [1, 0].map((own) =>
    tabulate(owners.length, (place) => {
      const position = owners[place];
      const prior = 1 / (1.01 - pilot[position] ** 2);
      const weight = Math.max(0, weightSums[position] - own * weights[place]);
      return (voteSums[position] - own * votes[place] + prior * pilot[position]) / (weight + prior);
    }),
  );
}

/** Each coefficient's signed gain: the picture's, its group's departure from that, and its neighbours', by empirical Bayes. */
function gainsOf(
  stack: Stack,
  groups: readonly Band[],
  ofPicture: Float32Array,
  values: Float32Array,
  predicted: Float32Array,
  precision: Float32Array,
): Float32Array {
  const filter = times(times(predicted, precision), stack.novelty);
  const surplus = plus(values, times(ofPicture, predicted), -1);
  const gains = ofPicture.slice();
  for (const group of groups) {
    const departure = dotIn(group, filter, surplus) / (dotIn(group, filter, predicted) + 1 / GAIN_DOUBT);
    for (const i of group) gains[i] += departure;
  }
  const terms = [times(filter, plus(values, times(gains, predicted), -1)), times(filter, predicted)];
  const [found, sought] = terms.map((data) => {
    const means = boxBlur(planeOf(stack, data), GAIN_RADIUS).data;
    // The box filter repeats the sides, where a coefficient would count as its own neighbour.
    const repeats = (i: number): number => ((i + 1) % stack.width < 2 ? GAIN_RADIUS + 1 : 1);
    return tabulate(data.length, (i) => (2 * GAIN_RADIUS + 1) ** 2 * means[i] - repeats(i) * data[i]);
  });
  const variance = dot(terms[0], found) / dot(terms[1], sought);
  if (!(variance > 0)) return gains;
  return tabulate(gains.length, (i) => gains[i] + found[i] / (Math.max(0, sought[i]) + 1 / variance));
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
    const [near, wide] = [2, 5].map((radius) => localPower(planeOf(stack, scores), seen, radius));
    return tabulate(count, (i) => {
      const noise = usual[i] * (0.2 + 0.3 * near[i] + 0.5 * wide[i]);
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
    pilotEvidence(votes, fromPilot, [owners.map((_, i) => i)]),
    pilotEvidence(vote(stack, values, template, precision), fromPilot, classes.groupsAt(observations.length >> 1)),
  );
  if (!(evidence > PRESENT)) return undefined;

  const spread = (bits: Float32Array): Float32Array => tabulate(count, (i) => template[i] * bits[i % owners.length]);
  let [fromOthers, fromAll] = (biases ? [fromPilot, fromPilot] : predict(stack, votes, pilot)).map(spread);
  for (let round = 0; round < (biases || evidence > INSTRUCTIVE ? ROUNDS : 0); round++) {
    if (round > 0) [fromOthers, fromAll] = predict(stack, votes, pilot).map(spread);
    const gain = gainsOf(stack, classes.groups, ofPicture, values, fromOthers, precision);
    precision = precisionOf(plus(values, times(gain, fromAll), -1), MISFIT);
    votes = vote(stack, values, times(gain, template), precision);
  }
  return calibrateWord(byPosition(stack, votes).word());
}

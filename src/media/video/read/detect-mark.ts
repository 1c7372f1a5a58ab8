/**
 * From the residuals of some segments to a soft value for each position: a matched filter, then pilot-aided turbo
 * equalisation as for pictures. Each band of activity learns its own filter and each place its own signed gain, from
 * what the biases and a position's other nodes predict. So a mark is read where a denoiser has inverted it.
 *
 * A still node repeats its carrier and its noise in every segment. So each node's votes are summed over the segments
 * first, and only different nodes, whose signs are independent, count as agreeing.
 */
import type { Biases, SoftWord } from '../../../tardos/types';
import { bandsOf, dotIn, fitByBand, type Band } from '../../image/read/activity-bands';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur, localPower, ringMeans } from '../../signal/plane-filters';
import { PositionVotes } from '../../signal/position-votes';
import { dot, plus, tabulate, times } from '../../signal/vector';
import { calibrateWord } from '../../signal/word-calibration';
import type { Residual } from './subtract-segment';

/** In standard deviations: a mark beyond doubt, one strong enough to learn from, and one that affords a close fit. */
const PRESENT = 4.5;
const INSTRUCTIVE = 8;
const STRONG = 25;
/** For a weaker mark, the bands are joined into this many: whatever is fitted to the pilot also bends the word towards it. */
const FEW_BANDS = 3;
/** The variance of a node that rounding alone causes, and the share of the mark's power that no fit explains. */
const ROUNDING = 0.05;
const MISFIT = 0.03;
const ROUNDS = 2;
const GAIN_RADIUS = 4;

/** A segment's residual, with what its mark would be if every position held version 1. */
export interface Observation extends Residual {
  readonly template: Float32Array;
  /** From 0 to 1: the share of each node's evidence that the other segments do not repeat. */
  readonly novelty: Float32Array;
}

/** By node, over all segments. */
interface Votes {
  readonly votes: Float32Array;
  readonly weights: Float32Array;
}

/** The segments' planes one above another, so that a filter is learnt from all of them at once. */
interface Stack extends Size {
  readonly owners: Int32Array;
  readonly positions: number;
  readonly seen: Float32Array;
  readonly novelty: Float32Array;
}

function stacked(planes: readonly Float32Array[]): Float32Array {
  const all = new Float32Array(planes.length * planes[0].length);
  planes.forEach((plane, i) => all.set(plane, i * plane.length));
  return all;
}

function joined(bands: readonly Band[]): Band[] {
  const each = Math.ceil(bands.length / FEW_BANDS);
  return Array.from({ length: Math.ceil(bands.length / each) || 0 }, (_, i) =>
    Int32Array.from(bands.slice(each * i, each * (i + 1)).flatMap((band) => [...band])),
  );
}

function vote(
  { owners, novelty }: Stack,
  values: Float32Array,
  expected: Float32Array,
  precision: Float32Array,
): Votes {
  const [votes, weights] = [new Float32Array(owners.length), new Float32Array(owners.length)];
  for (let i = 0; i < values.length;) {
    for (let node = 0; node < owners.length; node++, i++) {
      const filter = expected[i] * precision[i] * novelty[i];
      votes[node] += filter * values[i];
      weights[node] += filter * expected[i];
    }
  }
  return { votes, weights };
}

function byPosition({ owners, positions }: Stack, { votes, weights }: Votes): PositionVotes {
  const sums = new PositionVotes(positions);
  owners.forEach((position, node) => weights[node] > 0 && sums.add(position, votes[node], weights[node]));
  return sums;
}

/**
 * How well some filter of these taps in each band follows the pilot, in standard deviations. This is Hotelling's
 * statistic for random signs: without the mark it is no wider than chi-squared, whatever the leak holds.
 */
function pilotEvidence(bands: readonly Band[], taps: readonly Votes[], pilot: Float32Array): number {
  const ones = new Float32Array(pilot.length).fill(1);
  const products = taps.map(({ votes }) => times(votes, pilot));
  const fitted = fitByBand(bands, products, ones, ones);
  return Math.sqrt(2 * dot(fitted, fitted)) - Math.sqrt(2 * bands.length * taps.length);
}

/** For each node, the linear estimate of its position's value: without the node's own votes, and with them. */
function predict({ owners, positions }: Stack, { votes, weights }: Votes, pilot: Float32Array): Float32Array[] {
  const [voteSums, weightSums] = [new Float32Array(positions), new Float32Array(positions)];
  owners.forEach((position, node) => {
    voteSums[position] += votes[node];
    weightSums[position] += weights[node];
  });
  return [1, 0].map((own) =>
    tabulate(owners.length, (node) => {
      const position = owners[node];
      const prior = 1 / (1.01 - pilot[position] ** 2);
      const weight = Math.max(0, weightSums[position] - own * weights[node]);
      return (voteSums[position] - own * votes[node] + prior * pilot[position]) / (weight + prior);
    }),
  );
}

/** Each node's signed gain: its band's, and its neighbours' departure from that, shrunk by empirical Bayes. */
function gainsOf(
  stack: Stack,
  bands: readonly Band[],
  values: Float32Array,
  predicted: Float32Array,
  precision: Float32Array,
): Float32Array {
  const filter = times(predicted, precision);
  const gains = new Float32Array(values.length);
  for (const band of bands) {
    const gain = dotIn(band, filter, values) / (dotIn(band, filter, predicted) + 1);
    for (const i of band) gains[i] = gain;
  }
  const terms = [times(filter, plus(values, times(gains, predicted), -1)), times(filter, predicted)];
  const [found, sought] = terms.map((data) => {
    const means = boxBlur(planeOf(stack, data), GAIN_RADIUS).data;
    // The box filter repeats the sides, where a node would count as its own neighbour.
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
  const [raw, template, novelty, detail, activity, gains] = (
    ['values', 'template', 'novelty', 'detail', 'activity', 'gains'] as const
  ).map((name) => stacked(observations.map((observation) => observation[name])));
  const count = raw.length;
  const seen = tabulate(count, (i) => (gains[i] === 0 ? 0 : 1));
  const stack = { width: grid.width, height: count / grid.width, owners, positions, seen, novelty };
  const pilot = tabulate(positions, (i) => (biases ? (2 * biases.ones[i]) / biases.cards - 1 : 0));
  const precisionOf = (errors: Float32Array, floor: number): Float32Array => {
    const [near, wide] = [1, 3].map((radius) => localPower(planeOf(stack, errors), seen, radius));
    return tabulate(count, (i) => seen[i] / (0.4 * near[i] + 0.6 * wide[i] + floor * template[i] ** 2 + ROUNDING));
  };
  const bands = bandsOf(activity, template);

  // A place that is quieter than the mark has lost the mark, and must not pass for a clean one.
  let precision = precisionOf(raw, 0.25);
  const values = plus(raw, fitByBand(bands, [detail], raw, precision), -1);
  let votes = vote(stack, values, template, precision);
  const taps = [values, ...ringMeans(planeOf(stack, values)).slice(0, 3)];
  const fromPilot = tabulate(owners.length, (node) => pilot[owners[node]]);
  const byTap = taps.map((tap) => vote(stack, tap, template, precision));
  const usualActivity = vote(stack, times(activity, template), template, precision).votes.map(
    (sum, node) => sum / votes.weights[node],
  );
  const [flat, shaped] = [[votes], byTap].map((some) =>
    pilotEvidence(joined(bandsOf(usualActivity, votes.weights)), some, fromPilot),
  );
  const evidence = Math.max(byPosition(stack, votes).presence(), flat, shaped);
  if (!(evidence > PRESENT)) return undefined;
  // Each tap is fitted with an error, which a faint mark cannot afford unless it needs them.
  const equalising = evidence > 2 * INSTRUCTIVE || shaped > flat;
  const learnt = evidence > STRONG ? bands : joined(bands);

  const spread = (bits: Float32Array): Float32Array => tabulate(count, (i) => template[i] * bits[i % owners.length]);
  let [fromOthers, fromAll] = (biases ? [fromPilot, fromPilot] : predict(stack, votes, pilot)).map(spread);
  for (let round = 0; round < (biases || evidence > INSTRUCTIVE ? ROUNDS : 0); round++) {
    if (round > 0) [fromOthers, fromAll] = predict(stack, votes, pilot).map(spread);
    let equalised = values;
    if (equalising) {
      const neighbours = evidence > STRONG ? ringMeans(planeOf(stack, fromAll)).slice(0, 2) : [];
      const fitted = fitByBand(learnt, [...taps, ...neighbours], fromOthers, precision);
      // Back to the leak's own scale, on which the floors under the noise are set.
      const scale = Math.sqrt(dot(times(values, precision), values) / dot(times(fitted, precision), fitted));
      if (scale < Infinity) equalised = tabulate(count, (i) => scale * fitted[i]);
    }
    const gain = gainsOf(stack, learnt, equalised, fromOthers, precision);
    precision = precisionOf(plus(equalised, times(gain, fromAll), -1), MISFIT);
    votes = vote(stack, equalised, times(gain, template), precision);
  }
  return calibrateWord(byPosition(stack, votes).word());
}

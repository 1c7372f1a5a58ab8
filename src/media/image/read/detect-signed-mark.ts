/**
 * Reads a mark that a leaker has tried to subtract: pilot-aided turbo equalisation, with the code's biases as the pilot.
 *
 * Taking out more than a denoiser removes cancels the mark only on average. It is left inverted on smooth ground and
 * at fine scales, and upright elsewhere. A fingerprint mostly holds each position's likelier bit, so the biases predict
 * every node, sign included. Regressing on that gives each band of activity its own equaliser, and each place its own
 * signed gain. Later rounds add what a position's other nodes say to the prediction. No fingerprint takes part.
 */
import type { Biases } from '../../../tardos/types';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur, localPower, ringMeans } from '../../signal/plane-filters';
import { dot, plus, tabulate, times } from '../../signal/vector';
import type { Mark } from '../mark/draw-mark';
import { bandsOf, dotIn, fitByBand, type Band } from './activity-bands';
import { matchedFilter, ownersOf, ROUNDING, scatter, wordOf, type Detection, type NodeVotes } from './node-votes';
import type { Residual } from './subtract-original';

/** In standard deviations. Three tests are made of every leak that shows no plain mark, so each is strict. */
const PRESENT = 4.5;
/** What a tap must add to chi-squared, to which chance adds 1. */
const WORTH_A_TAP = 2.5;
const ROUNDS = 3;
const GAIN_RADIUS = 4;
/** The share of the mark's power that counts as noise, since no gain is known exactly. */
const MISFIT = 0.03;

/** `undefined` if there is no mark. */
export function detectSignedMark(
  { layout, nodes, mask }: Mark,
  residual: Residual,
  { ones, cards }: Biases,
): Detection | undefined {
  const { template, seen } = residual;
  const count = template.length;
  const owners = ownersOf(layout, count);
  const bands = bandsOf(mask.activity, template);
  const precisionOf = (errors: Float32Array): Float32Array => {
    const [near, wide] = [1, 3].map((radius) => localPower(planeOf(nodes, errors), seen, radius));
    return tabulate(count, (i) => seen[i] / (0.4 * near[i] + 0.6 * wide[i] + MISFIT * template[i] ** 2 + ROUNDING));
  };
  const detail = fitByBand(bands, residual.detail(), residual.values, precisionOf(residual.values));
  const values = plus(residual.values, detail, -1);
  const taps = [values, ...ringMeans(planeOf(nodes, values))];
  const pilot = tabulate(count, (i) => (2 * ones[owners[i]]) / cards - 1);

  let precision = precisionOf(values);
  const filter = times(times(template, pilot), precision);
  const [flat, shaped] = [[values], taps].map((some) => explained(bands, some, filter));
  const byBand = Math.max(deviations(flat, bands.length), deviations(shaped, bands.length * taps.length));
  const byPlace = evidenceByPlace(nodes, times(filter, values));
  const evidence = Math.max(byBand, byPlace);
  if (!(evidence > PRESENT)) return undefined;
  // Each tap is fitted with an error, which a faint mark cannot afford.
  const equalising = byPlace > 2 * PRESENT || shaped - flat > WORTH_A_TAP * bands.length * (taps.length - 1);

  let [fromOthers, fromAll] = [pilot, pilot];
  let expected = template;
  if (byPlace > byBand) expected = times(template, gainsOf(nodes, bands, values, times(template, pilot), precision));
  let votes: NodeVotes | undefined;
  for (let round = 0; round < ROUNDS; round++) {
    let equalised = values;
    if (equalising) {
      const neighbours = ringMeans(planeOf(nodes, times(template, fromAll))).slice(0, 2);
      equalised = fitByBand(bands, [...taps, ...neighbours], times(expected, fromOthers), precision);
      matchPower(bands, equalised, values, precision);
    }
    expected = times(template, gainsOf(nodes, bands, equalised, times(template, fromOthers), precision));
    precision = precisionOf(plus(equalised, times(expected, fromAll), -1));
    votes = matchedFilter(layout, equalised, expected, precision);
    [fromOthers, fromAll] = predictBits(votes, scatter(layout, votes), owners, pilot);
  }
  return votes && { word: wordOf(layout, votes), evidence };
}

/**
 * How well some filter of these taps in each band follows the pilot. This is Hotelling's statistic for random
 * signs: without the mark it is no wider than chi-squared, whatever the leak holds, because the signs are secret.
 */
function explained(bands: readonly Band[], taps: readonly Float32Array[], filter: Float32Array): number {
  const ones = new Float32Array(filter.length).fill(1);
  const products = taps.map((tap) => times(tap, filter));
  const fitted = fitByBand(bands, products, ones, ones);
  return dot(fitted, fitted);
}

/** Chi-squared as standard deviations of a normal law, after Wilson and Hilferty. */
function deviations(chiSquared: number, freedom: number): number {
  const variance = 2 / (9 * freedom);
  return (Math.cbrt(chiSquared / freedom) - 1 + variance) / Math.sqrt(variance);
}

/** Whether neighbours follow or oppose the pilot together, in standard deviations. Secret signs make its variance exact. */
function evidenceByPlace(nodes: Size, products: Float32Array): number {
  const squares = times(products, products);
  return dot(products, around(nodes, products)) / Math.sqrt(2 * dot(squares, around(nodes, squares)) + 1e-12);
}

/** The sum over each node's neighbours. Leaving the node out keeps its own noise out of what is said about it. */
function around({ width, height }: Size, data: Float32Array): Float32Array {
  // The box filter repeats the border, which would count a node there as its own neighbour.
  const inner = data
    .slice()
    .fill(0, 0, width)
    .fill(0, (height - 1) * width);
  for (let row = 0; row < height; row++) inner[row * width] = inner[(row + 1) * width - 1] = 0;
  const means = boxBlur({ width, height, data: inner }, GAIN_RADIUS).data;
  return tabulate(data.length, (i) => (2 * GAIN_RADIUS + 1) ** 2 * means[i] - inner[i]);
}

/** Scales each band of `equalised` to the power of `values`, so that neighbours in different bands can be compared. */
function matchPower(
  bands: readonly Band[],
  equalised: Float32Array,
  values: Float32Array,
  precision: Float32Array,
): void {
  const [wanted, found] = [times(values, precision), times(equalised, precision)];
  for (const band of bands) {
    const scale = Math.sqrt(dotIn(band, wanted, values) / (dotIn(band, found, equalised) + 1e-12));
    for (const i of band) equalised[i] *= scale;
  }
}

/** Each node's signed gain: its band's, and its neighbourhood's departure from that, shrunk by empirical Bayes. */
function gainsOf(
  nodes: Size,
  bands: readonly Band[],
  values: Float32Array,
  predicted: Float32Array,
  precision: Float32Array,
): Float32Array {
  const filter = times(predicted, precision);
  const gains = new Float32Array(values.length);
  for (const band of bands) {
    const [found, sought] = [dotIn(band, filter, values), dotIn(band, filter, predicted) + 1e-12];
    // A gain within its own error of zero is taken for zero.
    const gain = (found / sought) * Math.max(0.01, 1 - sought / found ** 2);
    for (const i of band) gains[i] = gain;
  }
  const departures = times(filter, plus(values, times(gains, predicted), -1));
  const weights = times(filter, predicted);
  const [found, sought] = [around(nodes, departures), around(nodes, weights)];
  const variance = dot(departures, found) / dot(weights, sought);
  if (!(variance > 0)) return gains;
  return tabulate(gains.length, (i) => gains[i] + found[i] / (Math.max(0, sought[i]) + 1 / variance));
}

/** For each node, the linear estimate of its position's value: without the node's own vote, and with it. */
function predictBits(
  { votes, weights, voteSums, weightSums }: NodeVotes,
  variance: number,
  owners: Int32Array,
  pilot: Float32Array,
): [Float32Array, Float32Array] {
  const estimate = (own: number): Float32Array =>
    tabulate(owners.length, (i) => {
      const prior = (variance + 1e-9) / (1 - pilot[i] ** 2);
      const weight = Math.max(0, weightSums[owners[i]] - own * weights[i]);
      return (voteSums[owners[i]] - own * votes[i] + prior * pilot[i]) / (weight + prior);
    });
  return [estimate(1), estimate(0)];
}

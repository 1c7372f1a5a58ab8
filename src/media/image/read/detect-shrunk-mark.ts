/**
 * Reads a mark that a leaker has shrunk and drowned scale by scale: a whitening matched filter on wavelet coefficients.
 *
 * Such a leaker treats alike the coefficients in which the picture is equally strong, and cannot shrink the mark without
 * the picture. So the original serves as the pilot: regressing the leak on it gives each class its gain and its noise.
 */
import type { Biases } from '../../../tardos/types';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur } from '../../signal/plane-filters';
import { enlarge, shrink } from '../../signal/plane-resize';
import { dot, plus, tabulate, times } from '../../signal/vector';
import { pooledPower, subbandsOf, transformWavelets, type Subband } from '../../signal/wavelet';
import type { Mark } from '../mark/draw-mark';
import { leaningOf, matchedFilter, ROUNDING, wordOf, type Detection } from './node-votes';
import type { Residual } from './subtract-original';

/** In standard deviations. */
const PRESENT = 4.5;
/** Classes are an octave of the picture's variance apart, from 1 up. */
const CLASSES = 14;
/** A class's noise is drawn towards its subband's, as if that had been seen this many times. */
const BORROWED = 4;

/** The sums of a weighted regression of the leak on the picture. */
interface Moments {
  count: number;
  host: number;
  cross: number;
  leak: number;
}

/** For each coefficient of a subband: what it says of the mark, and with what weight. */
function filterSubband(
  band: Subband,
  [host, leak]: readonly Float32Array[],
  seen: Float32Array,
  markPower: Float32Array,
): { votes: Float32Array; weights: Float32Array } {
  const { places } = band;
  const count = places.length;
  const ranks = pooledPower(band, host).map((power, i) =>
    Math.min(CLASSES - 1.001, Math.log2(1 + power + markPower[i])),
  );
  const classes = Array.from({ length: CLASSES }, (): Moments => ({ count: 0, host: 0, cross: 0, leak: 0 }));
  for (let i = 0; i < count; i++) {
    const [x, y, below] = [host[places[i]], leak[places[i]], Math.floor(ranks[i])];
    for (let rank = below; rank <= below + 1; rank++) {
      const share = seen[i] * (1 - Math.abs(ranks[i] - rank));
      classes[rank].count += share;
      classes[rank].host += share * x * x;
      classes[rank].cross += share * x * y;
      classes[rank].leak += share * y * y;
    }
  }
  const unexplained = (own: Moments): number => Math.max(0, own.leak - own.cross ** 2 / (own.host + 1e-6));
  const usual = classes.reduce((sum, own) => sum + unexplained(own), 0) / (dot(seen, seen) + 1e-6);
  const noises = classes.map((own) => (unexplained(own) + BORROWED * usual) / (own.count + BORROWED) + ROUNDING);
  // A gain within its own error of zero is taken for zero.
  const gains = classes.map(
    (own, rank) =>
      (own.cross / (own.host + 1e-6)) * Math.max(0, 1 - (noises[rank] * own.host) / (own.cross ** 2 + 1e-6)),
  );
  const between = (table: number[]): Float32Array =>
    ranks.map((rank) => table[rank | 0] + (rank % 1) * (table[(rank | 0) + 1] - table[rank | 0]));
  const [gain, noise] = [between(gains), between(noises)];
  const errors = tabulate(count, (i) => leak[places[i]] - gain[i] * host[places[i]]);
  const nearby = boxBlur(
    planeOf(
      band,
      tabulate(count, (i) => errors[i] ** 2 / noise[i]),
    ),
    2,
  ).data;
  const filter = tabulate(count, (i) => (seen[i] * gain[i]) / (noise[i] * (0.5 + 0.5 * nearby[i])));
  return { votes: times(filter, errors), weights: times(filter, gain) };
}

function whiten(nodes: Size, residual: Residual): { values: Float32Array; precision: Float32Array } {
  const { seen, template } = residual;
  const pair = residual.compared().map((data) => transformWavelets(planeOf(nodes, data), 'forward'));
  const filtered = new Float32Array(seen.length);
  let precision: Float32Array = new Float32Array(seen.length);
  for (const band of subbandsOf(nodes)) {
    const [share, markPower] = [seen, times(template, template)].map((data) => shrink(planeOf(nodes, data), band).data);
    const whole = share.map((part) => Number(part > 0.9));
    const { votes, weights } = filterSubband(band, pair, whole, markPower);
    band.places.forEach((place, i) => (filtered[place] = votes[i]));
    precision = plus(precision, enlarge(planeOf(band, weights), nodes), weights.length / seen.length);
  }
  const votes = transformWavelets(planeOf(nodes, filtered), 'inverse');
  precision = precision.map((weight) => Math.max(0, weight) + 1e-6);
  return { values: votes.map((vote, i) => vote / precision[i]), precision };
}

/** `undefined` if there is no mark. */
export function detectShrunkMark({ layout, nodes }: Mark, residual: Residual, biases: Biases): Detection | undefined {
  const { values, precision } = whiten(nodes, residual);
  const votes = matchedFilter(layout, values, residual.template, precision);
  const word = wordOf(layout, votes);
  const evidence = leaningOf(word, biases);
  return evidence > PRESENT ? { word, evidence } : undefined;
}

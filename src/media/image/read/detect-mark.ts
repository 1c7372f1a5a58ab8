/**
 * From a residual to a soft value for each position: a matched filter that learns the channel from the mark itself.
 *
 * What a position's other nodes say is a prediction of each of its nodes, and is independent of that node's noise.
 * Regressing on those predictions gives an equaliser for blur, and a map of where the mark survived.
 */
import type { SoftWord } from '../../../tardos/types';
import { bestCombination } from '../../signal/least-squares';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur, localPower, ringSums } from '../../signal/plane-filters';
import { standardErrors, weightedMeans } from '../../signal/position-votes';
import { dot, plus, tabulate, times } from '../../signal/vector';
import { calibrateWord } from '../../signal/word-calibration';
import type { NodeLayout } from '../mark/assembly/node-layout';
import type { Residual } from './subtract-original';

/** In standard deviations: a mark beyond doubt, a hint of one, and one strong enough to learn from. */
const PRESENT = 4.5;
const HINTED = 3;
const INSTRUCTIVE = 12;
/** A hint is dismissed when the leak is clean enough to rule out a mark with this share of a fresh one's power. */
const FAINTEST = 0.03;
/** The variance of a node that rounding alone causes. */
const ROUNDING = 0.05;
const GAIN_RADIUS = 5;
/** A position with no more weight than this is an erasure. */
const LEAST_WEIGHT = 1e-6;

export interface Detection {
  readonly word: SoftWord;
  /** How far the mark stands out from chance, in standard deviations. */
  readonly evidence: number;
}

/** A matched filter's terms, by node and summed by position. */
interface NodeVotes {
  readonly votes: Float32Array;
  readonly weights: Float32Array;
  readonly voteSums: Float32Array;
  readonly weightSums: Float32Array;
}

function sumByPosition({ positions, spread, slots }: NodeLayout, terms: Float32Array): Float32Array {
  const sums = new Float32Array(positions);
  for (let i = 0, at = 0; i < positions; i++) {
    for (let slot = 0; slot < spread; slot++, at++) if (slots[at] >= 0) sums[i] += terms[slots[at]];
  }
  return sums;
}

function matchedFilter(
  layout: NodeLayout,
  values: Float32Array,
  template: Float32Array,
  precision: Float32Array,
): NodeVotes {
  const filter = times(template, precision);
  const [votes, weights] = [times(filter, values), times(filter, template)];
  return { votes, weights, voteSums: sumByPosition(layout, votes), weightSums: sumByPosition(layout, weights) };
}

/**
 * The mark's power, where a fresh copy has 1, from how often two nodes of one position agree. Without the mark, the
 * secret signs make each agreement a fair coin whatever the picture, so `error` is exact and rests on no noise model.
 */
function markPower(
  layout: NodeLayout,
  { votes, weights, voteSums, weightSums }: NodeVotes,
): { power: number; error: number } {
  const squares = times(votes, votes);
  const squareSums = sumByPosition(layout, squares);
  const agreement = dot(voteSums, voteSums) - dot(votes, votes);
  const variance = 2 * (dot(squareSums, squareSums) - dot(squares, squares));
  const fresh = dot(weightSums, weightSums) - dot(weights, weights);
  return { power: agreement / fresh, error: Math.sqrt(Math.max(0, variance)) / fresh };
}

/** `undefined` if there is no mark. */
export function detectMark(
  layout: NodeLayout,
  nodes: Size,
  { values, template, seen }: Residual,
): Detection | undefined {
  const count = values.length;
  const owners = new Int32Array(count);
  layout.slots.forEach((node, at) => {
    if (node >= 0) owners[node] = Math.floor(at / layout.spread);
  });

  // A place that is quieter than the mark has lost the mark, and must not pass for a clean one.
  const loudness = localPower(planeOf(nodes, values), seen, 2);
  let precision = tabulate(count, (i) => seen[i] / (loudness[i] + 0.25 * template[i] ** 2 + ROUNDING));
  let current = matchedFilter(layout, values, template, precision);
  const { power, error } = markPower(layout, current);
  const ruledOut = power + 2 * error < FAINTEST;
  if (!(power > (ruledOut ? PRESENT : HINTED) * error)) return undefined;

  let expected = template;
  for (let round = 0; round < (power > INSTRUCTIVE * error ? 2 : 0); round++) {
    const { votes, weights, voteSums, weightSums } = current;
    const doubt = scatter(layout, current) / markPower(layout, current).power;
    if (!(doubt > 0)) break;
    const fromAll = tabulate(count, (i) => voteSums[owners[i]] / (weightSums[owners[i]] + doubt));
    const fromOthers = tabulate(
      count,
      (i) => (voteSums[owners[i]] - votes[i]) / (Math.max(0, weightSums[owners[i]] - weights[i]) + doubt),
    );
    const predicted = times(template, fromOthers);

    const neighbours = [values, times(expected, fromAll)].flatMap((data) => ringSums(planeOf(nodes, data)));
    const filtered = bestCombination([values, ...neighbours], times(expected, fromOthers), precision);
    const weighted = times(predicted, precision);
    const unit = dot(weighted, predicted) / dot(weighted, filtered);
    if (!(unit > 0 && unit < Infinity)) break;
    const equalised = tabulate(count, (i) => seen[i] * unit * filtered[i]);

    const pool = (data: Float32Array): Float32Array => boxBlur(planeOf(nodes, times(weighted, data)), GAIN_RADIUS).data;
    const [found, sought] = [pool(equalised), pool(predicted)];
    // The local gain is drawn towards 1, as if known beforehand to within about a third.
    const prior = 10 / (2 * GAIN_RADIUS + 1) ** 2;
    expected = tabulate(count, (i) => template[i] * Math.max(0, (found[i] + prior) / (sought[i] + prior)));

    const errors = planeOf(nodes, plus(equalised, times(expected, fromAll), -1));
    const [near, wide] = [localPower(errors, seen, 1), localPower(errors, seen, 3)];
    precision = tabulate(count, (i) => seen[i] / (0.4 * near[i] + 0.6 * wide[i] + 0.02 * template[i] ** 2 + ROUNDING));
    current = matchedFilter(layout, equalised, expected, precision);
  }

  const { voteSums, weightSums } = current;
  const variance = scatter(layout, current);
  const word = calibrateWord({
    values: weightedMeans(voteSums, weightSums, LEAST_WEIGHT),
    noise: standardErrors(weightSums, variance, LEAST_WEIGHT),
  });
  return { word, evidence: power / error };
}

/** The variance of a vote of weight 1, measured by how far the nodes of one position disagree among themselves. */
function scatter(
  { positions, spread, slots }: NodeLayout,
  { votes, weights, voteSums, weightSums }: NodeVotes,
): number {
  let observed = 0;
  let nominal = 0;
  for (let i = 0, at = 0; i < positions; i++) {
    for (let slot = 0; slot < spread; slot++, at++) {
      const node = slots[at];
      if (node < 0 || weights[node] === 0 || weightSums[i] === 0) continue;
      observed += (votes[node] - (weights[node] * voteSums[i]) / weightSums[i]) ** 2;
      nominal += weights[node] * (1 - weights[node] / weightSums[i]);
    }
  }
  return nominal > 0 ? observed / nominal : 1;
}

/**
 * From a residual to a soft value for each position: a matched filter that learns the channel from the mark itself.
 *
 * What a position's other nodes say is a prediction of each of its nodes, and is independent of that node's noise.
 * Regressing on those predictions gives an equaliser for blur, and a map of where the mark survived.
 */
import { bestCombination } from '../../signal/least-squares';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur, localPower, ringSums } from '../../signal/plane-filters';
import { dot, plus, tabulate, times } from '../../signal/vector';
import type { NodeLayout } from '../mark/assembly/node-layout';
import { markPower, matchedFilter, ownersOf, ROUNDING, scatter, wordOf, type Detection } from './node-votes';
import type { Residual } from './subtract-original';

/** In standard deviations: a mark beyond doubt, a hint of one, and one strong enough to learn from. */
const PRESENT = 4.5;
const HINTED = 3;
const INSTRUCTIVE = 12;
/** A hint is dismissed when the leak is clean enough to rule out a mark with this share of a fresh one's power. */
const FAINTEST = 0.03;
const GAIN_RADIUS = 5;

/** `undefined` if there is no mark. */
export function detectMark(
  layout: NodeLayout,
  nodes: Size,
  { values, template, seen }: Residual,
): Detection | undefined {
  const count = values.length;
  const owners = ownersOf(layout, count);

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

  return { word: wordOf(layout, current), evidence: power / error };
}

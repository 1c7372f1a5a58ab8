/** The nodes that a leak shows, in equal bands from the original's smoothest to its busiest, and regression by band. */
import { LeastSquares } from '../../signal/least-squares';
import { tabulate } from '../../signal/vector';

const MOST_BANDS = 8;
const FEWEST_NODES = 700;
/** Nodes from which the edges of the bands are found. */
const SAMPLE = 4000;

/** The nodes of one band. */
export type Band = Int32Array;

export function bandsOf(activity: Float32Array, template: Float32Array): Band[] {
  const live: number[] = [];
  for (let i = 0; i < template.length; i++) if (template[i] !== 0) live.push(i);
  const count = Math.max(1, Math.min(MOST_BANDS, Math.floor(live.length / FEWEST_NODES)));
  const stride = Math.ceil(live.length / SAMPLE);
  const sorted = tabulate(live.length && Math.ceil(live.length / stride), (k) => activity[live[k * stride]]).sort();
  const edges = Array.from({ length: count - 1 }, (_, k) => sorted[Math.floor(((k + 1) * sorted.length) / count)]);
  const bands = Array.from({ length: count }, (): number[] => []);
  for (const i of live) {
    let band = 0;
    while (band < edges.length && activity[i] > edges[band]) band++;
    bands[band].push(i);
  }
  return bands.filter((nodes) => nodes.length > 0).map((nodes) => Int32Array.from(nodes));
}

/** In each band, the combination of `columns` that comes nearest to `target` by weighted least squares. */
export function fitByBand(
  bands: readonly Band[],
  columns: readonly Float32Array[],
  target: Float32Array,
  weights: Float32Array,
): Float32Array {
  const fitted = new Float32Array(target.length);
  const terms = new Float64Array(columns.length);
  for (const band of bands) {
    const system = new LeastSquares(columns.length);
    for (let at = 0; at < band.length; at++) {
      for (let k = 0; k < columns.length; k++) terms[k] = columns[k][band[at]];
      system.add(terms, target[band[at]], weights[band[at]]);
    }
    system.solve().forEach((coefficient, k) => {
      for (let at = 0, column = columns[k]; at < band.length; at++) fitted[band[at]] += coefficient * column[band[at]];
    });
  }
  return fitted;
}

/** The sum over a band of `a` times `b`. */
export function dotIn(band: Band, a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < band.length; at++) sum += a[band[at]] * b[band[at]];
  return sum;
}

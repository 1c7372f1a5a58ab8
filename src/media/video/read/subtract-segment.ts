/**
 * Takes the original out of the frames that a leak shows of one segment. The mark is the same in all of them, so both
 * sides are averaged first, and the rest is done once: alignment, tone curves, and iteratively reweighted least squares
 * on a bank of filters in space and time.
 */
import { referencesOf } from '../../align/reference-pyramid';
import { refineAlignment } from '../../align/refine-alignment';
import { resizeBend, warp } from '../../align/warp';
import { fitToneCurves } from '../../image/read/fit-tone-curves';
import { bestCombination } from '../../signal/least-squares';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur, erode, gradients, localPower, ringSums } from '../../signal/plane-filters';
import { shrink } from '../../signal/plane-resize';
import { SplineGrid } from '../../signal/spline-grid';
import { plus, tabulate, times } from '../../signal/vector';
import { workingSize } from '../mark/measure-segments';
import { snapped, type Framing } from './find-geometry';
import { asLeak } from './load-leak';
import type { Match } from './match-frames';
import { coloursOf } from './work-frames';

/** In nodes. Wide enough to leave the mark alone, and narrow enough to follow a vignette. */
const LOCAL_RADIUS = 4;

/** One value a node. */
export interface Residual {
  readonly values: Float32Array;
  /** How far the leak moves when the original moves by a level. Zero where the leak does not show the node. */
  readonly gains: Float32Array;
  /** The original's fine detail, some of which a denoiser takes with the mark. */
  readonly detail: Float32Array;
  /** The local variance of that. */
  readonly activity: Float32Array;
}

export interface SegmentResidual extends Residual {
  readonly segment: number;
}

function meanOf(planes: readonly ArrayLike<number>[]): Float32Array {
  const mean = new Float32Array(planes[0].length);
  for (const plane of planes) for (let i = 0; i < mean.length; i++) mean[i] += plane[i];
  for (let i = 0; i < mean.length; i++) mean[i] /= planes.length;
  return mean;
}

/** @param framing - How the work lies in the leak. A camera drifts, so it is refined for this segment. */
export async function subtractSegment(
  matches: readonly Match[],
  leakSize: Size,
  grid: Size,
  framing: Framing,
): Promise<Residual> {
  const size = workingSize(grid);
  const count = grid.width * grid.height;
  const [luma, blue, red] = (['luma', 'blue', 'red'] as const).map((name) =>
    meanOf(matches.map(({ own }) => own[name])),
  );
  const colours = coloursOf(size, { luma, blue, red });
  const leak = planeOf(leakSize, meanOf(matches.map(({ leak }) => leak.luma)));

  const exact = snapped(framing.map, size);
  const { map, bend } = exact
    ? { map: exact, bend: undefined }
    : ((await refineAlignment(referencesOf(colours)[0], asLeak(leak), framing.map)) ?? framing);
  // The original was scaled by averaging over areas, and so is the leak, from twice the size.
  const double = workingSize(size);
  const warped = warp(leak, snapped(map, size) ?? map, double, { bend: bend && resizeBend(bend, double), sharp: true });
  const theirs = shrink(warped, size).data;
  const inside = shrink(planeOf(double, warped.inside), size).data.map((share) => (share > 0.99 ? 1 : 0));
  const { expected, slope } = fitToneCurves(colours, theirs, inside);

  const spline = new SplineGrid(size, grid);
  const toNodes = (data: Float32Array): Float32Array => shrink(planeOf(size, data), grid).data;
  const seen = erode(planeOf(grid, toNodes(inside))).data.map((share) => (share > 0.9 ? 1 : 0));
  const host = planeOf(grid, spline.fitPlane(expected));
  const detail = plus(host.data, boxBlur(host, 1).data, -1);
  const inTime = (['before', 'after'] as const).map((side) =>
    spline.fitPlane(plus(meanOf(matches.map((match) => match[side].luma)), luma, -1)),
  );
  const soft = spline.fitPlane(boxBlur(planeOf(size, expected), 1).data);
  const columns = [soft, ...ringSums(host), ...gradients(host), ...inTime, host.data, seen];

  const difference = spline.fitPlane(times(plus(theirs, expected, -1), inside));
  let [values, weights] = [difference, seen as Float32Array];
  for (let round = 0; round < 2; round++) {
    values = plus(difference, bestCombination(columns, difference, weights), -1);
    const [sums, totals] = [times(values, weights), weights].map(
      (data) => boxBlur(planeOf(grid, data), LOCAL_RADIUS).data,
    );
    const rough = values;
    values = tabulate(count, (i) => seen[i] * (rough[i] - sums[i] / (totals[i] + 1e-6)));
    const power = localPower(planeOf(grid, values), seen, 2);
    weights = tabulate(count, (i) => seen[i] / (power[i] + 1));
  }
  return { values, gains: times(toNodes(slope), seen), detail, activity: localPower(planeOf(grid, detail), seen, 1) };
}

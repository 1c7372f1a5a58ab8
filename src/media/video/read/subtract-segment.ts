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
import { planeOf, type Plane, type Size } from '../../signal/plane';
import { boxBlur, erode, gradients, localPower, ringSums } from '../../signal/plane-filters';
import { shrink } from '../../signal/plane-resize';
import { SplineGrid } from '../../signal/spline-grid';
import { plus, tabulate, times } from '../../signal/vector';
import { subbandsOf, transformWavelets } from '../../signal/wavelet';
import { workingSize } from '../mark/measure-segments';
import { meanOf } from '../small-frames';
import { snapped, type Framing } from './find-geometry';
import { asLeak } from './load-leak';
import type { Match } from './match-frames';
import { coloursOf } from './work-frames';

/** In nodes. Wide enough to leave the mark alone, and narrow enough to follow a vignette. */
const LOCAL_RADIUS = 10;
/** A coefficient counts if the leak shows this share of its cell. */
const MOSTLY = 0.6;

/** One value a wavelet coefficient, in levels. */
export interface Residual {
  /** The original in the leak's tones, and the leak. */
  readonly host: Float32Array;
  readonly leak: Float32Array;
  /** What the original does not explain. */
  readonly values: Float32Array;
  /** How far the leak moves when the original moves by a level. Zero where the leak does not show the coefficient. */
  readonly gains: Float32Array;
}

export interface SegmentResidual extends Residual {
  readonly segment: number;
}

function gainsByCoefficient(gains: Plane, seen: Plane): Float32Array {
  const spread = new Float32Array(gains.data.length);
  for (const band of subbandsOf(gains)) {
    const [means, shares] = [gains, seen].map((plane) => shrink(plane, band).data);
    band.places.forEach((place, i) => (spread[place] = shares[i] > MOSTLY ? means[i] : 0));
  }
  return spread;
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
  const spectrum = (nodes: Float32Array): Float32Array => transformWavelets(planeOf(grid, nodes), 'forward');
  return {
    host: spectrum(host.data),
    leak: spectrum(plus(host.data, difference)),
    values: spectrum(values),
    gains: gainsByCoefficient(planeOf(grid, times(toNodes(slope), seen)), planeOf(grid, seen)),
  };
}

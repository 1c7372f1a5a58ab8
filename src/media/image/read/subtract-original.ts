/**
 * Takes the original out of an aligned leak: its tone by fitted curves, blur by iteratively reweighted least squares on
 * a bank of filters, and local changes by a guided filter. The mark is what is left.
 */
import type { Alignment } from '../../align/refine-alignment';
import { resizeBend, warp } from '../../align/warp';
import { bestCombination } from '../../signal/least-squares';
import { planeOf, type Plane } from '../../signal/plane';
import { boxBlur, erode, gradients, localPower, ringMeans, ringSums } from '../../signal/plane-filters';
import { enlarge, shrink } from '../../signal/plane-resize';
import { SplineGrid } from '../../signal/spline-grid';
import { plus, tabulate, times } from '../../signal/vector';
import type { Mark } from '../mark/draw-mark';
import { fitToneCurves } from './fit-tone-curves';

/** In nodes. Wide enough to leave the mark alone, and narrow enough to follow a vignette or a tinted banner. */
const LOCAL_RADIUS = 6;
/** A clear sky has no texture to agree on, and its tones must be learnt all the same. */
const LEAST_TRUST = 0.01;
/** The mean square, in levels, under which the original accounts for a place of the leak. */
const EXPLAINED = 40;
/** Variances, in levels. */
const FAINT = [10, 80];

/** One value a node. */
export interface Residual {
  readonly values: Float32Array;
  /** What `values` would be if every position held version 1. Zero where the leak does not show the node. */
  readonly template: Float32Array;
  /** 1 where the leak has something at the node, and otherwise 0. */
  readonly seen: Float32Array;
  /** 1 where the leak looks like the original, blank or not. */
  readonly shown: Float32Array;
  /** Parts of the original's detail, which a filter that adapts to the picture leaves in `values` to a varying degree. */
  detail(): Float32Array[];
  /** The original in the leak's tones, under its dither; and the leak, with the original where it shows nothing. */
  compared(): [host: Float32Array, leak: Float32Array];
}

export function subtractOriginal(mark: Mark, { reference, map, bend, leak, agreement, live }: Alignment): Residual {
  const frame = reference.luma;
  const { nodes } = mark;
  const count = nodes.width * nodes.height;
  const warped = warp(leak, map, frame, { bend: bend && resizeBend(bend, frame), sharp: true });
  const trust = planeOf(
    live,
    tabulate(live.data.length, (i) => live.data[i] * (agreement.data[i] + LEAST_TRUST)),
  );
  const { expected, slope } = fitToneCurves(reference, warped.data, times(enlarge(trust, frame), warped.inside));

  const grid = new SplineGrid(frame, nodes);
  const toNodes = (data: Float32Array): Float32Array => shrink(planeOf(frame, data), nodes).data;
  const covered = erode(planeOf(nodes, toNodes(warped.inside))).data.map((share) => (share > 0.9 ? 1 : 0));
  const seen = times(covered, enlarge(live, nodes));
  const difference = grid.fitPlane(times(plus(warped.data, expected, -1), warped.inside));
  const host = planeOf(nodes, grid.fitPlane(expected));

  // Blur and sharpening, of any width, are near enough to a mix of these; so is a slight error of alignment.
  const soft = grid.fitPlane(boxBlur(planeOf(frame, expected), 2).data);
  const filters = [soft, boxBlur(host, 3).data, ...ringSums(host), ...gradients(host)];
  const gain = toNodes(slope);
  // The dither is in every copy, though a leaker may have weakened it.
  const added = mark.ditherNodes();
  const dither = added ? [added, ringMeans(planeOf(nodes, added))[0]].map((data) => times(data, gain)) : [];
  const columns = [...filters, host.data, seen, ...dither];
  const trusted = times(seen, enlarge(trust, nodes));
  let weights = trusted;
  let values = difference;
  for (let round = 0; round < 2; round++) {
    values = plus(difference, bestCombination(columns, difference, weights), -1);
    const power = localPower(planeOf(nodes, values), seen, 2);
    weights = tabulate(count, (i) => seen[i] / (power[i] + 1));
  }
  const unexplained = localPower(planeOf(nodes, values), covered, 2);
  const shown = tabulate(count, (i) => (trusted[i] > 0.3 || unexplained[i] < EXPLAINED ? covered[i] : 0));
  values = times(withoutLocalTone(values, host, weights), seen);

  const { pattern, mask } = mark;
  return {
    values,
    seen,
    shown,
    template: tabulate(count, (i) => seen[i] * gain[i] * mask.response[i] * pattern[i]),
    detail: () => [
      ...[soft, ...ringMeans(host)].map((smooth) => plus(host.data, smooth, -1)),
      ...limitedDetail(planeOf(frame, expected)).map((data) => grid.fitPlane(data)),
      ...dither,
    ],
    compared: () => [added ? plus(host.data, dither[0]) : host.data, plus(host.data, times(difference, seen))],
  };
}

/** What a denoiser takes for noise: fine detail, as far as it is faint, at several ideas of faint. */
function limitedDetail(picture: Plane): Float32Array[] {
  const fine = plus(picture.data, boxBlur(picture, 2).data, -1);
  const power = boxBlur(planeOf(picture, times(fine, fine)), 2).data;
  return [
    ...FAINT.map((faint) => tabulate(fine.length, (i) => (fine[i] * faint) / (faint + Math.abs(power[i])))),
    tabulate(fine.length, (i) => fine[i] / (1 + (fine[i] * fine[i]) / FAINT[1])),
  ];
}

/** Subtracts a straight-line function of the host that varies slowly from place to place: a weighted guided filter. */
function withoutLocalTone(values: Float32Array, host: Plane, weights: Float32Array): Float32Array {
  const pool = (data: Float32Array): Float32Array => boxBlur(planeOf(host, data), LOCAL_RADIUS).data;
  const weighted = times(weights, host.data);
  const [total, hosts, squares] = [pool(weights), pool(weighted), pool(times(weighted, host.data))];
  const [sums, products] = [pool(times(weights, values)), pool(times(weighted, values))];
  return tabulate(values.length, (i) => {
    if (total[i] < 1e-7) return values[i];
    const [hostMean, mean] = [hosts[i] / total[i], sums[i] / total[i]];
    const variance = Math.max(0, squares[i] / total[i] - hostMean * hostMean);
    const gain = (products[i] / total[i] - hostMean * mean) / (variance + 10);
    return values[i] - mean - gain * (host.data[i] - hostMean);
  });
}

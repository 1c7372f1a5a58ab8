/**
 * Sharpens a rough alignment to a small fraction of a pixel: inverse-compositional Lucas-Kanade (Baker and Matthews),
 * coarse to fine. It compares texture rather than brightness and trusts each place as far as the two pictures agree
 * there, so that filters, captions and stickers do not pull it.
 */
import { apply, compose, invert, magnification, overlap, shareOf, type Homography } from './homography';
import { boxBlur, dot, erode, gradients, planeOf, scaled, shrink, tabulate, texture, times, type Plane } from './plane';
import type { Size } from './raster';
import type { Reference } from './reference';
import { LeastSquares, strideFor } from './regress';
import type { Suspect } from './suspect';
import { resizeBend, warp, type Bend } from './warp';

/** The sizes, in pixels that both pictures show, between which the pyramid is used. */
const FEWEST_PIXELS = 1200;
const MOST_PIXELS = 200_000;
const MOST_STEPS = 12;
/** In pixels of the level. */
const SETTLED = { coarse: 0.1, finest: 0.02 };
const HOPELESS = 0.12;
/** Local shifts are kept only if they remove this share of the mismatch. Fitting noise removes a few per cent. */
const WORTH_BENDING = 0.2;

export interface Alignment {
  readonly reference: Reference;
  /** From the original to the leak. */
  readonly map: Homography;
  readonly bend?: Bend;
  /** The leak, at no more than about the reference's scale. */
  readonly leak: Plane;
  /** The correlation of their textures where they overlap. */
  readonly score: number;
  /** From 0 to 1, how well each place of the original is matched. */
  readonly agreement: Plane;
}

/** One level of the original's pyramid, and the leak at the same scale. */
class Level {
  readonly own: Plane;
  readonly slopes: [Float32Array, Float32Array];

  constructor(
    own: Plane,
    readonly leak: Plane,
  ) {
    this.own = smoothTexture(own);
    this.slopes = gradients(this.own);
  }

  compare(map: Homography, bend?: Bend): Comparison {
    const { own } = this;
    const warped = warp(this.leak, map, own, bend);
    const inside = erode(erode(planeOf(own, warped.inside))).data;
    const theirs = times(smoothTexture(warped).data, inside);
    const ours = times(own.data, inside);
    const correlation = dot(ours, theirs) / Math.sqrt(dot(ours, ours) * dot(theirs, theirs) + 1e-9);
    // A negative is as good a leak as any.
    const sign = Math.sign(correlation);
    const errors = new Float32Array(ours.length);
    const squares = new Float32Array(ours.length);
    for (let i = 0; i < ours.length; i++) {
      errors[i] = sign * theirs[i] - ours[i];
      squares[i] = errors[i] * errors[i];
    }
    const mismatch = boxBlur(planeOf(own, squares), 4).data;
    const typical = 0.002 + 0.25 * (1 - Math.abs(correlation));
    const weights = new Float32Array(ours.length);
    for (let i = 0; i < ours.length; i++) weights[i] = inside[i] / (1 + mismatch[i] / typical) ** 2;
    return { score: Math.abs(correlation), errors, mismatch, weights, inside };
  }
}

interface Comparison {
  readonly score: number;
  readonly errors: Float32Array;
  readonly mismatch: Float32Array;
  readonly weights: Float32Array;
  readonly inside: Float32Array;
}

function smoothTexture(plane: Plane): Plane {
  return texture(boxBlur(plane, 1), 3);
}

/** The size at which the leak has the scale of `frame`, unless it is about that already, or smaller. */
function matchingSize(map: Homography, frame: Size, leak: Size): Size {
  const [across, down] = magnification(map, frame, leak);
  if (Math.max(across, down) < 1.3) return leak;
  return { width: scaled(leak, 1 / across).width, height: scaled(leak, 1 / down).height };
}

function usable(map: Homography, frame: Size): boolean {
  return map.every(Number.isFinite) && shareOf(overlap(map)) * frame.width * frame.height >= FEWEST_PIXELS;
}

export async function refine(
  reference: Reference,
  suspect: Suspect,
  rough: Homography,
): Promise<Alignment | undefined> {
  if (!usable(rough, reference.luma)) return undefined;
  const leak = await suspect.at(matchingSize(rough, reference.luma, suspect));
  const share = shareOf(overlap(rough));
  const planes = reference.pyramid.filter(({ data }) => data.length * share >= FEWEST_PIXELS).reverse();
  const levels: Level[] = [];
  let map = rough;
  let comparison: Comparison | undefined;
  for (const [index, plane] of planes.entries()) {
    const size = matchingSize(map, plane, leak);
    const level = new Level(plane, size === leak ? leak : shrink(leak, size));
    const finest = index === planes.length - 1 || planes[index + 1].data.length * share > MOST_PIXELS;
    levels.push(level);
    for (let step = 0, moved = Infinity; step < MOST_STEPS && moved > SETTLED[finest ? 'finest' : 'coarse']; step++) {
      comparison = level.compare(map);
      // The coarsest level of a small overlap holds too little to fix a perspective.
      const nudge = solveNudge(level, comparison, index === 0 && !finest ? 6 : 8);
      moved = Math.max(
        ...overlap(map).map((corner) => {
          const [x, y] = apply(nudge, corner);
          return Math.hypot((x - corner[0]) * plane.width, (y - corner[1]) * plane.height) / 2;
        }),
      );
      map = compose(map, invert(nudge));
      if (!usable(map, reference.luma)) return undefined;
    }
    if (!comparison || comparison.score < HOPELESS) return undefined;
    if (finest) break;
  }
  if (!comparison) return undefined;

  const bent = comparison.score < 0.97 ? followBends(levels.slice(-3), map) : undefined;
  const better = bent && 1 - bent.comparison.score < (1 - WORTH_BENDING) * (1 - comparison.score) ? bent : undefined;
  const { score, mismatch, inside } = better?.comparison ?? comparison;
  const agreement = tabulate(inside.length, (i) => inside[i] / (1 + (mismatch[i] / 0.15) ** 2));
  return {
    reference,
    map,
    bend: better?.bend,
    leak,
    score,
    agreement: planeOf(levels[levels.length - 1].own, agreement),
  };
}

/** The small homography that best moves the original onto the warped leak. */
function solveNudge({ own, slopes }: Level, { errors, weights }: Comparison, unknowns: 6 | 8): Homography {
  const { width, height } = own;
  const system = new LeastSquares(unknowns);
  const terms = new Float64Array(8);
  for (let i = 0, stride = strideFor(weights, 25_000); i < errors.length; i += stride) {
    if (weights[i] === 0) continue;
    const x = (2 * (i % width) + 1) / width - 1;
    const y = (2 * Math.floor(i / width) + 1) / height - 1;
    const across = (slopes[0][i] * width) / 2;
    const down = (slopes[1][i] * height) / 2;
    terms[0] = across * x;
    terms[1] = across * y;
    terms[2] = across;
    terms[3] = down * x;
    terms[4] = down * y;
    terms[5] = down;
    terms[6] = -x * (across * x + down * y);
    terms[7] = -y * (across * x + down * y);
    system.add(terms, errors[i], weights[i]);
  }
  const change = system.solve();
  return [1, 0, 0, 0, 1, 0, 0, 0, 1].map((value, i) => value + (i < unknowns ? change[i] : 0));
}

/** Dense Lucas-Kanade flow over wide windows, for a lens, a curled page or a deliberate distortion. */
function followBends(levels: readonly Level[], map: Homography): { bend: Bend; comparison: Comparison } {
  let bend: Bend = { x: planeOf(levels[0].own), y: planeOf(levels[0].own) };
  for (const level of levels) {
    const { own, slopes } = level;
    bend = resizeBend(bend, own);
    const pool = (a: Float32Array, b: Float32Array): Float32Array =>
      boxBlur(boxBlur(planeOf(own, times(a, b)), 5), 5).data;
    for (let step = 0; step < 2; step++) {
      const { errors, weights } = level.compare(map, bend);
      const [across, down] = slopes.map((slope) => times(slope, weights));
      const [xx, xy, yy] = [pool(across, slopes[0]), pool(across, slopes[1]), pool(down, slopes[1])];
      const [ex, ey] = [pool(across, errors), pool(down, errors)];
      const damping = 5e-4;
      for (let i = 0; i < errors.length; i++) {
        const determinant = (xx[i] + damping) * (yy[i] + damping) - xy[i] * xy[i];
        bend.x.data[i] -= ((yy[i] + damping) * ex[i] - xy[i] * ey[i]) / determinant;
        bend.y.data[i] -= ((xx[i] + damping) * ey[i] - xy[i] * ex[i]) / determinant;
      }
      bend = { x: boxBlur(bend.x, 3), y: boxBlur(bend.y, 3) };
    }
  }
  return { bend, comparison: levels[levels.length - 1].compare(map, bend) };
}

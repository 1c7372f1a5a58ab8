/**
 * Sharpens a rough alignment to a small fraction of a pixel: inverse-compositional Lucas-Kanade (Baker and Matthews),
 * coarse to fine. It compares texture rather than brightness and trusts each place as far as the two pictures agree
 * there, so that filters, captions and stickers do not pull it.
 */
import { planeOf, type Plane, type Size } from '../signal/plane';
import { scaled, shrink, withArea } from '../signal/plane-resize';
import type { Leak } from './guess';
import { apply, compose, invert, magnification, overlap, shareOf, type Homography } from './homography';
import type { Reference } from './reference-pyramid';
import { TextureComparer, type Comparison, type Coverage } from './texture-comparison';
import { resizeBend, type Bend } from './warp';

/** The sizes, in pixels that both pictures show, between which the pyramid is used. */
const FEWEST_PIXELS = 1200;
const MOST_PIXELS = 130_000;
/** Bounds the memory that a small picture on a vast canvas can claim. */
const LARGEST_LEAK = 16_000_000;
const MOST_STEPS = { coarse: 12, finest: 5 };
/** In pixels of the level. */
const SETTLED = { coarse: 0.1, finest: 0.05 };
const HOPELESS = 0.12;
/**
 * Subtracting too much noise inverts faint texture, which then cancels the rest at the finer levels. A coarser level
 * that was sure stands in, with a score that only a mark can bear out.
 */
const STAND_IN = { sure: 0.6, score: 0.2 };
/** Local shifts are kept only if they remove this share of the mismatch. Fitting noise removes a few per cent. */
const WORTH_BENDING = 0.2;
const TOO_GOOD_TO_BEND = 0.985;

export interface Alignment extends Coverage {
  readonly reference: Reference;
  /** From the original to the leak. */
  readonly map: Homography;
  readonly bend?: Bend;
  /** The leak, at no more than about the reference's scale. */
  readonly leak: Plane;
  /** The correlation of their textures where they overlap. */
  readonly score: number;
}

/** The size at which the leak has the scale of `frame`, unless it is about that already, or smaller. */
export function matchingSize(map: Homography, frame: Size, leak: Size): Size {
  const [across, down] = magnification(map, frame, leak);
  if (Math.max(across, down) < 1.3) return leak;
  return { width: scaled(leak, 1 / across).width, height: scaled(leak, 1 / down).height };
}

function usable(map: Homography, frame: Size): boolean {
  return map.every(Number.isFinite) && shareOf(overlap(map)) * frame.width * frame.height >= FEWEST_PIXELS;
}

/** @param bends - Whether parts of the picture may have moved against each other. */
export async function refineAlignment(
  reference: Reference,
  picture: Leak,
  rough: Homography,
  bends = true,
): Promise<Alignment | undefined> {
  if (!usable(rough, reference.luma)) return undefined;
  const leak = await picture.at(withArea(matchingSize(rough, reference.luma, picture), LARGEST_LEAK));
  const levels = levelsFor(reference, leak, rough);
  let map = rough;
  let comparison: Comparison | undefined;
  let sure: { map: Homography; level: TextureComparer; comparison: Comparison } | undefined;
  for (const [index, level] of levels.entries()) {
    const stage = index === levels.length - 1 ? 'finest' : 'coarse';
    for (let step = 0, moved = Infinity; step < MOST_STEPS[stage] && moved > SETTLED[stage]; step++) {
      // The coarsest level of a small overlap holds too little to fix a perspective.
      const { nudge } = (comparison = level.step(map, index === 0 && stage === 'coarse' ? 6 : 8));
      moved = Math.max(
        ...overlap(map).map((corner) => {
          const [x, y] = apply(nudge, corner);
          return Math.hypot((x - corner[0]) * level.own.width, (y - corner[1]) * level.own.height) / 2;
        }),
      );
      map = compose(map, invert(nudge));
      if (!usable(map, reference.luma)) return undefined;
    }
    if (sure && comparison && comparison.score < STAND_IN.score)
      return { reference, map: sure.map, leak, score: STAND_IN.score, ...sure.level.coverage(sure.comparison) };
    if (!comparison || comparison.score < HOPELESS) return undefined;
    if (comparison.score >= STAND_IN.sure) sure = { map, level, comparison };
  }
  if (!comparison) return undefined;

  const bent = bends && comparison.score < TOO_GOOD_TO_BEND ? estimateBend(levels.slice(-3), map) : undefined;
  const last = bent?.comparison ?? comparison;
  return { reference, map, bend: bent?.bend, leak, score: last.score, ...levels[levels.length - 1].coverage(last) };
}

/** Coarsest first. A level finer than the leak itself would compare detail that the leak does not have. */
function levelsFor({ pyramid }: Reference, leak: Plane, map: Homography): TextureComparer[] {
  const share = shareOf(overlap(map));
  const large = pyramid.filter(({ data }) => data.length * share >= FEWEST_PIXELS);
  const useful = (plane: Plane): boolean =>
    plane.data.length * share <= MOST_PIXELS && Math.max(...magnification(map, plane, leak)) > 0.45;
  let source = leak;
  return large
    .filter((plane, index) => index === large.length - 1 || useful(plane))
    .map((plane) => {
      const size = matchingSize(map, plane, source);
      if (size !== source) source = shrink(source, size);
      return new TextureComparer(plane, source);
    })
    .reverse();
}

/** Dense Lucas-Kanade flow over wide windows, for a lens, a curled page or a deliberate distortion. */
function estimateBend(
  levels: readonly TextureComparer[],
  map: Homography,
): { bend: Bend; comparison: Comparison } | undefined {
  let bend: Bend = { x: planeOf(levels[0].own), y: planeOf(levels[0].own) };
  let comparison: Comparison | undefined;
  for (const [index, level] of levels.entries()) {
    bend = resizeBend(bend, level.own);
    for (let step = 0; step < 2; step++) bend = level.bendFurther(map, bend);
    if (index < levels.length - 2) continue;
    // Checking at the last level but one spares most leaks, which are not bent, the costly last.
    comparison = level.compare(map, bend);
    if (1 - comparison.score > (1 - WORTH_BENDING) * (1 - level.compare(map).score)) return undefined;
  }
  return comparison && { bend, comparison };
}

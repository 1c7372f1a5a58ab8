/** Finds how a work is framed in a leak, from one frame: rough guesses by thumbnail, each refined as for a picture. */
import { findAlignments } from '../../align/find-alignments';
import type { Leak } from '../../align/guess';
import { apply, MIRROR, type Homography, type Point } from '../../align/homography';
import { referencesOf, type Reference } from '../../align/reference-pyramid';
import { refineAlignment, type Alignment } from '../../align/refine-alignment';
import type { Plane, Size } from '../../signal/plane';
import { workingSize } from '../mark/measure-segments';
import type { Frame } from '../source-info';
import { asLeak } from './load-leak';
import { SLOT_TICKS, type ScannedWork } from './scan-work';
import { IDENTITY, searchThumbnails, type Moment } from './search-thumbnails';
import { coloursOf } from './work-frames';

/** Scores of thumbnails: enough to refine a guess, and to look for features at its moment. */
const PROMISING = 0.5;
const WORTH_FEATURES = 0.35;
/** Correlations of texture: enough to believe an alignment, and to look no further. */
const RELATED = 0.4;
const CERTAIN = 0.75;
/** In pixels at the working size. A map that moves no corner further is taken for none at all. */
const SNAP = 0.4;

/** How the work lies in a leak. */
export type Framing = Pick<Alignment, 'map' | 'bend'>;

interface Geometry {
  readonly alignment: Alignment;
  /** Of the work's frame that it was found on. */
  readonly tick: number;
}

/**
 * The work taken to fill the leak's frame, if the thumbnails allow it. That is the usual leak, and it needs no
 * refinement, which heavy noise or a pan could lead astray. Only a mark can bear it out.
 */
export function wholeFrame(work: ScannedWork, frame: Plane): Homography | undefined {
  const [[best]] = searchThumbnails(work, frame);
  return best.score >= PROMISING ? best.map : undefined;
}

/** The plain or the mirrored map, if this is one of them but for the error of finding it. */
export function snapped(map: Homography, { width, height }: Size): Homography | undefined {
  const corners = [-1, 1].flatMap((x) => [-1, 1].map((y): Point => [x, y]));
  return [IDENTITY, MIRROR].find((exact) =>
    corners.every((corner) => {
      const [[x, y], [u, v]] = [apply(map, corner), apply(exact, corner)];
      return Math.hypot((x - u) * width, (y - v) * height) / 2 < SNAP;
    }),
  );
}

function referenceOf({ grid }: ScannedWork, frame: Frame): Reference {
  return referencesOf(coloursOf(workingSize(grid), frame))[0];
}

/** In a pan, a frame too early fits nearly as well with a shift. So the neighbouring frames are tried, by hill climbing. */
async function onBestFrame(work: ScannedWork, leak: Leak, start: Geometry): Promise<Geometry> {
  const frames = await work.frames.between(start.tick - 2 * SLOT_TICKS, start.tick + 2 * SLOT_TICKS);
  let [best, at] = [start, frames.findIndex(({ tick }) => tick === start.tick)];
  const tried = new Set([at]);
  for (let step = 2; step >= 1 && !snapped(best.alignment.map, workingSize(work.grid));) {
    const from = at;
    for (const index of [from + step, from - step]) {
      if (!frames[index] || tried.has(index) || at !== from) continue;
      tried.add(index);
      const alignment = await refineAlignment(referenceOf(work, frames[index]), leak, best.alignment.map);
      if (alignment && alignment.score > best.alignment.score)
        [best, at] = [{ alignment, tick: frames[index].tick }, index];
    }
    if (at === from) step--;
  }
  return best;
}

/** How far a search goes: near the whole frame, on to insets and crops, or on to features, which find what is turned. */
export type Effort = 'whole' | 'windows' | 'features';

export async function findGeometry(work: ScannedWork, frame: Plane, effort: Effort): Promise<Geometry | undefined> {
  const leak = asLeak(frame);
  const shownAt = async ({ tick }: Moment): Promise<Frame | undefined> =>
    (await work.frames.between(tick, tick + SLOT_TICKS))[0];
  let best: Geometry | undefined;
  const consider = async (alignment: Alignment | undefined, tick: number): Promise<boolean> => {
    if (!alignment || alignment.score < 0.6 * RELATED || alignment.score < 0.8 * (best?.alignment.score ?? 0))
      return false;
    const found = await onBestFrame(work, leak, { alignment, tick });
    if (found.alignment.score > (best?.alignment.score ?? RELATED)) best = found;
    return (
      found.alignment.score >= CERTAIN || (best === found && !!snapped(found.alignment.map, workingSize(work.grid)))
    );
  };

  const guesses: Moment[] = [];
  for (const moments of searchThumbnails(work, frame)) {
    guesses.push(...moments);
    for (const moment of moments.filter(({ score }) => score >= Math.max(PROMISING, 0.9 * moments[0].score))) {
      const own = await shownAt(moment);
      if (own && (await consider(await refineAlignment(referenceOf(work, own), leak, moment.map), own.tick)))
        return best;
    }
    if (effort === 'whole') break;
  }
  if (best || effort !== 'features') return best;
  for (const moment of guesses.sort((a, b) => b.score - a.score).slice(0, 2)) {
    const own = moment.score >= WORTH_FEATURES ? await shownAt(moment) : undefined;
    if (!own) break;
    for await (const alignment of findAlignments([referenceOf(work, own)], leak)) {
      if (await consider(alignment, own.tick)) return best;
    }
  }
  return best;
}

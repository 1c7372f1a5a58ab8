/**
 * Finds the frame of the work that each frame of a leak shows. A straight line through time is chosen first, by a Hough
 * transform over offset and speed, since one frame of a quiet scene could be from anywhere in it. Each frame then takes
 * its best match near that line. Frames that fit nothing there, as after a cut, get a line of their own.
 */
import { magnification, type Homography } from '../../align/homography';
import { warp } from '../../align/warp';
import type { Plane, Size } from '../../signal/plane';
import { texture } from '../../signal/plane-filters';
import { scaled, shrink } from '../../signal/plane-resize';
import { dot, times } from '../../signal/vector';
import { workingSize } from '../mark/measure-segments';
import { cosines, dotsWith, halved } from '../small-frames';
import { SEGMENT_TICKS, TICKS, type Frame } from '../source-info';
import { planeFrom, type LeakFrame } from './load-leak';
import { floatsOf, SLOT_TICKS, type ScannedWork } from './scan-work';

const SPEEDS = [1, 0.5, 0.75, 1.5, 2, ...Array.from({ length: 31 }, (_, i) => 0.8 + 0.015 * i)];
/** What another speed must gain over the work's own, in likeness a frame. */
const COST_OF_SPEED = 0.0005;
const FRAMES_A_LINE = 24;
const MOST_LINES = 4;
/** How far from the line a frame is looked for, and what that distance costs in likeness. */
const REACH = { ticks: 0.35 * TICKS, cost: 0.0005 };
/** The least likeness of a match: in itself, and as a share of what the better matches have. */
const LEAST = { likeness: 0.1, share: 0.6 };

export interface Match {
  readonly leak: LeakFrame;
  readonly own: Frame;
  /** The work's frames a little before and after, for a leak that blends frames. */
  readonly before: Frame;
  readonly after: Frame;
  readonly likeness: number;
}

/** A point that the first line must pass, to within a segment. */
export interface Hint {
  readonly leakTick: number;
  readonly ownTick: number;
}

/** A leak's frame on the work's, as texture, at the grid's size and at the thumbnails'. */
interface View {
  readonly frame: LeakFrame;
  readonly fine: Float32Array;
  readonly coarse: Float32Array;
}

const textures = new WeakMap<Frame, Int8Array>();

function textureOf(frame: Frame, grid: Size): Int8Array {
  let own = textures.get(frame);
  if (!own) {
    const { data } = texture(halved(workingSize(grid), frame.luma), 2);
    own = new Int8Array(data.length);
    for (let i = 0; i < data.length; i++) own[i] = Math.round(18 * data[i]);
    textures.set(frame, own);
  }
  return own;
}

function unitTexture(plane: Plane, inside: Float32Array): Float32Array {
  const values = times(texture(plane, 2).data, inside);
  const scale = 1 / Math.sqrt(dot(values, values) + 1);
  for (let i = 0; i < values.length; i++) values[i] *= scale;
  return values;
}

/** The tick of the work at each tick of the leak. */
function bestLine(
  { slots, thumbnailSize }: ScannedWork,
  views: readonly View[],
  inside: Float32Array,
  hint?: Hint,
): (tick: number) => number {
  const some = views.filter((_, i) => i % Math.ceil(views.length / FRAMES_A_LINE) === 0);
  const likeness = some.map(() => new Float32Array(slots.length));
  const cosinesOf = dotsWith(some.map(({ coarse }) => coarse));
  slots.forEach(({ luma }, slot) => {
    // The cube lets a few true matches outweigh many vague ones.
    cosinesOf(unitTexture(floatsOf(thumbnailSize, luma), inside)).forEach(
      (cosine, i) => (likeness[i][slot] = Math.max(0, cosine) ** 3),
    );
  });
  const middle = some[some.length >> 1].frame.tick;
  let best = { sum: -Infinity, speed: 1, slot: 0 };
  for (const speed of SPEEDS) {
    const shifts = some.map(({ frame }) => Math.round((speed * (frame.tick - middle)) / SLOT_TICKS));
    for (let slot = -shifts[shifts.length - 1]; slot < slots.length - shifts[0]; slot++) {
      if (hint && Math.abs(slot * SLOT_TICKS + speed * (hint.leakTick - middle) - hint.ownTick) > SEGMENT_TICKS)
        continue;
      let sum = speed === 1 ? 0 : -COST_OF_SPEED * some.length;
      for (let i = 0; i < shifts.length; i++) {
        const at = slot + shifts[i];
        if (at >= 0 && at < slots.length) sum += likeness[i][at];
      }
      if (sum > best.sum) best = { sum, speed, slot };
    }
  }
  return (tick) => best.slot * SLOT_TICKS + best.speed * (tick - middle);
}

async function matchNear(
  work: ScannedWork,
  view: View,
  tick: number,
  inside: Float32Array,
): Promise<Match | undefined> {
  const { slots, grid } = work;
  const slot = Math.floor((tick - REACH.ticks) / SLOT_TICKS);
  // A frame may have been on show since long before.
  const from = Math.min(tick - REACH.ticks, slots[Math.max(0, Math.min(slots.length - 1, slot))].tick);
  const frames = await work.frames.between(from, Math.min(tick + REACH.ticks, work.lastTick + SLOT_TICKS));
  let best: { index: number; likeness: number; merit: number } | undefined;
  const own = frames.map((frame) => textureOf(frame, grid));
  for (const [index, likeness] of cosines(view.fine, own, inside).entries()) {
    const merit = likeness - (REACH.cost * Math.abs(frames[index].tick - tick)) / REACH.ticks;
    if (!best || merit > best.merit) best = { index, likeness, merit };
  }
  if (!best) return undefined;
  const { index, likeness } = best;
  const [before, after] = [frames[Math.max(0, index - 2)], frames[Math.min(frames.length - 1, index + 2)]];
  return { leak: view.frame, own: frames[index], before, after, likeness };
}

/** @param map - From the work to the leak. */
export async function matchFrames(
  work: ScannedWork,
  frames: readonly LeakFrame[],
  size: Size,
  map: Homography,
  hint?: Hint,
): Promise<Match[]> {
  const { grid, thumbnailSize } = work;
  // The leak is first shrunk to the grid's scale, so that warping it does not alias.
  const [across, down] = magnification(map, grid, size);
  const reduced = { width: scaled(size, 1 / across).width, height: scaled(size, 1 / down).height };
  const halving = 2 * reduced.width <= size.width && 2 * reduced.height <= size.height;
  const small = (frame: LeakFrame): Plane =>
    shrink(halving ? halved(size, frame.luma) : planeFrom(size, frame), reduced);
  const { inside } = warp(small(frames[0]), map, grid);
  const coarseInside = shrink({ ...grid, data: inside }, thumbnailSize).data.map((share) => (share > 0.99 ? 1 : 0));
  let views = frames.map((frame): View => {
    const warped = warp(small(frame), map, grid, { sharp: true });
    return {
      frame,
      fine: unitTexture(warped, inside),
      coarse: unitTexture(shrink(warped, thumbnailSize), coarseInside),
    };
  });

  const matches: Match[] = [];
  let least: number | undefined;
  for (let round = 0; round < MOST_LINES && views.length > 0; round++) {
    const line = bestLine(work, views, coarseInside, round === 0 ? hint : undefined);
    const found: Match[] = [];
    for (const view of views) {
      const match = await matchNear(work, view, line(view.frame.tick), inside);
      if (match) found.push(match);
    }
    const better = found.map(({ likeness }) => likeness).sort((a, b) => b - a)[found.length >> 3] ?? 0;
    const enough = (least ??= Math.max(LEAST.likeness, LEAST.share * better));
    const good = found.filter(({ likeness }) => likeness >= enough);
    if (good.length === 0) break;
    matches.push(...good);
    views = views.filter(({ frame }) => !good.some(({ leak }) => leak === frame));
  }
  return matches.sort((a, b) => a.leak.tick - b.leak.tick);
}

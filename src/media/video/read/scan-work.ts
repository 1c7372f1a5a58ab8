/** One pass over a work, for all that is kept of it in memory: its segments, and thumbnails in which to find a leak. */
import type { Progress } from '../../../progress';
import { planeOf, type Plane, type Size } from '../../signal/plane';
import { shrink, withArea } from '../../signal/plane-resize';
import { decodeFrames } from '../files/decode';
import { feedOf } from '../files/filter-graphs';
import type { Video } from '../files/probe';
import { MEASURED_RATE, SegmentMeter, workingSize, type Segment } from '../mark/measure-segments';
import { halved } from '../small-frames';
import { MAX_SECONDS, TICKS, VideoError } from '../source-info';
import { WorkFrames } from './work-frames';

/** There is a thumbnail for each *slot* of this many ticks. */
export const SLOT_TICKS = TICKS / 4;
const THUMBNAIL_PIXELS = 48 * 27;
/** In levels, on average. A frame that differs less from the last thumbnail adds nothing to a search. */
const ALIKE = 1.5;

export interface Thumbnail {
  readonly tick: number;
  readonly luma: Uint8Array;
  /** Whether it differs from the last one that did. */
  readonly distinct: boolean;
}

/** Its ticks count from the first frame. */
export interface ScannedWork {
  readonly video: Video;
  readonly grid: Size;
  /** Of the first frame, from the file's start. */
  readonly firstTick: number;
  /** Of the last frame that was measured. */
  readonly lastTick: number;
  readonly segments: readonly Segment[];
  readonly thumbnailSize: Size;
  /** A slot in which no frame starts repeats the one before. */
  readonly slots: readonly Thumbnail[];
  readonly frames: WorkFrames;
}

export function floatsOf(size: Size, samples: Uint8Array): Plane {
  return planeOf(size, new Float32Array(samples));
}

export async function scanWork(video: Video, grid: Size, progress?: Progress): Promise<ScannedWork> {
  const tooLong = new VideoError(`this video plays for more than ${MAX_SECONDS / 3600} hours: cut it into parts`);
  const size = workingSize(grid);
  const thumbnailSize = withArea(grid, THUMBNAIL_PIXELS);
  const meter = new SegmentMeter(video, grid);
  const slots: Thumbnail[] = [];
  let firstTick: number | undefined;
  let lastTick = 0;
  let shown: Uint8Array | undefined;
  for await (const frame of decodeFrames(feedOf(video, { perSecond: MEASURED_RATE }), size)) {
    if (frame.tick >= MAX_SECONDS * TICKS) throw tooLong;
    const tick = (lastTick = frame.tick - (firstTick ??= frame.tick));
    meter.add({ ...frame, tick });
    const slot = Math.floor(tick / SLOT_TICKS);
    if (slot < slots.length) continue;
    while (slots.length < slot) slots.push({ ...slots[slots.length - 1], distinct: false });
    const luma = new Uint8Array(shrink(halved(size, frame.luma), thumbnailSize).data);
    const change = shown?.reduce((sum, level, i) => sum + Math.abs(level - luma[i]), 0) ?? Infinity;
    slots.push({ tick, luma, distinct: change > ALIKE * luma.length });
    if (slots[slot].distinct) shown = luma;
    progress?.('Measuring the video', Math.min(1, tick / TICKS / (video.seconds || Infinity)), 1);
  }
  if (firstTick === undefined) throw new VideoError('this video has no frame that can be decoded: export it again');
  const frames = new WorkFrames(video, grid, firstTick);
  return { video, grid, firstTick, lastTick, segments: meter.finish(), thumbnailSize, slots, frames };
}

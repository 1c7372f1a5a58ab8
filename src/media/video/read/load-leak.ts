/** A suspect file as *stretches* of small frames: one frame of a picture, and up to 20 seconds at a time of a video. */
import type { Leak } from '../../align/guess';
import { warp } from '../../align/warp';
import { loadLeak as loadPicture } from '../../image/read/load-leak';
import type { Preview } from '../../medium';
import { planeOf, type Plane, type Size } from '../../signal/plane';
import { shrink } from '../../signal/plane-resize';
import { evenSize, salvageFrames } from '../files/decode';
import { feedOf } from '../files/filter-graphs';
import { frameSheet, preview } from '../files/preview';
import { probeVideo, type Video } from '../files/probe';
import { holdsOneFrame } from '../files/recognise-format';
import { MAX_SECONDS, TICKS, VideoError } from '../source-info';
import { IDENTITY } from './search-thumbnails';

const STRETCH_TICKS = 20 * TICKS;
const FRAMES_A_SECOND = 6;
/** Of a long leak, this many stretches are tried, spread over all of it. */
const MOST_STRETCHES = 12;
/** In pixels a node of the work. A picture may be a screenshot in which the video is small. */
const DETAIL = { video: 22, picture: 100 };

export interface LeakFrame {
  readonly tick: number;
  readonly luma: Uint8Array;
}

export interface LeakedVideo {
  /** Of the file's own frames. */
  readonly shown: Size & { readonly orientation: number };
  /** Of the frames that are given. */
  readonly size: Size;
  readonly isPicture: boolean;
  stretches(): AsyncIterable<LeakFrame[]> | Iterable<LeakFrame[]>;
  preview(ticks: readonly number[]): Promise<Preview>;
}

export function planeFrom(size: Size, { luma }: LeakFrame): Plane {
  return planeOf(size, new Float32Array(luma));
}

/** A plane as something in which to look for the original. */
export function asLeak(plane: Plane): Leak {
  const resized = (size: Size): Plane => {
    if (size.width === plane.width && size.height === plane.height) return plane;
    return size.width <= plane.width && size.height <= plane.height ? shrink(plane, size) : warp(plane, IDENTITY, size);
  };
  return { width: plane.width, height: plane.height, at: (size) => Promise.resolve(resized(size)) };
}

/** A leak of the work's own shape is scaled to four pixels a node, so that its pixels fall on the work's. */
function sizeFor(leak: Size, work: Size, grid: Size, detail: number): Size {
  const alike = Math.abs(Math.log((leak.width * work.height) / (leak.height * work.width))) < 0.01;
  const fitting = { width: 4 * grid.width, height: 4 * grid.height };
  const fits = alike && detail === DETAIL.video && leak.width >= fitting.width && leak.height >= fitting.height;
  return fits ? fitting : evenSize(leak, detail * grid.width * grid.height);
}

/** In order for a short leak. For a long one, each lies far from those before: steps of the golden ratio. */
function startsOf({ seconds }: Video): number[] {
  const count = Math.ceil((Math.min(seconds, MAX_SECONDS) * TICKS) / STRETCH_TICKS - 0.02) || MOST_STRETCHES;
  const spread = (i: number): number => Math.floor(count * ((0.5 + 0.618 * i) % 1));
  const indices = Array.from({ length: Math.min(count, MOST_STRETCHES) }, (_, i) =>
    count > MOST_STRETCHES ? spread(i) : i,
  );
  // The start is tried in any case: a file may claim to be longer than it is.
  return [...new Set([...indices, 0])].map((index) => index * STRETCH_TICKS);
}

async function* stretchesOf(video: Video, size: Size): AsyncGenerator<LeakFrame[]> {
  let failure: Error | undefined;
  let found = false;
  for (const from of startsOf(video)) {
    const feed = feedOf(video, { from, to: from + STRETCH_TICKS, perSecond: FRAMES_A_SECOND });
    const { frames, damage } = await salvageFrames(feed, size);
    failure ??= damage;
    if (frames.length === 0 && found && video.seconds === 0) return;
    found ||= frames.length > 0;
    if (frames.length > 0) yield frames;
  }
  if (!found) throw failure ?? new VideoError('this video has no frame that can be decoded: get the file again');
}

export async function loadLeak(path: string, work: Size, grid: Size): Promise<LeakedVideo> {
  if (await holdsOneFrame(path)) {
    const picture = await loadPicture(path);
    const size = sizeFor(picture, work, grid, DETAIL.picture);
    const frames = [{ tick: 0, luma: new Uint8Array(new Uint8ClampedArray((await picture.at(size)).data).buffer) }];
    return { shown: picture, size, isPicture: true, stretches: () => [frames], preview: () => preview(path) };
  }
  const video = await probeVideo(path, 'leak');
  const size = sizeFor(video, work, grid, DETAIL.video);
  return {
    shown: { width: video.width, height: video.height, orientation: 1 },
    size,
    isPicture: false,
    stretches: () => stretchesOf(video, size),
    preview: (ticks) => frameSheet(video, ticks),
  };
}

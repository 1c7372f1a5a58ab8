/**
 * Rough guesses at which moment of a work a frame shows, and how it is framed. Windows on the frame and on the work's
 * thumbnails are compared by the soft signs of their coarse gradients (a difference hash), taken from summed-area
 * tables. The whole frame is tried first, then windows on the leak for a work that is set in something larger, and last
 * windows on the work for a crop.
 */
import { compose, invert, MIRROR, type Homography } from '../../align/homography';
import { mirrored, type Plane, type Size } from '../../signal/plane';
import { shrink, withArea } from '../../signal/plane-resize';
import { dotsWith } from '../small-frames';
import type { ScannedWork } from './scan-work';

export const IDENTITY: Homography = [1, 0, 0, 0, 1, 0, 0, 0, 1];

const CELLS = 10;
/** In levels. Gradients well above this count alike, so that a caption cannot outweigh the picture. */
const SOFTNESS = 4;
/** The narrowest window, as a share of the widest that fits. */
const NARROWEST = { inset: 0.35, crop: 0.5 };
const SCALE_STEP = 1.09;
/** As a share of the window. */
const SHIFT_STEP = 0.06;
const GUESSES = 3;

export interface Moment {
  readonly tick: number;
  /** From the work to the leak. */
  readonly map: Homography;
  readonly score: number;
}

/** In shares of a picture's sides. */
type Window = readonly [left: number, top: number, width: number, height: number];
const WHOLE: Window = [0, 0, 1, 1];

class AreaTable {
  readonly #sums: Float32Array;
  readonly #size: Size;
  readonly #corners = new Float32Array((CELLS + 1) ** 2);

  constructor(size: Size, data: ArrayLike<number>) {
    const { width, height } = (this.#size = size);
    // One more row and column, so that the far edge can be interpolated like any other place.
    const sums = (this.#sums = new Float32Array((width + 2) * (height + 2)));
    for (let y = 0; y < height; y++) {
      for (let x = 0, row = 0, at = (y + 1) * (width + 2) + 1; x < width; x++, at++) {
        row += data[y * width + x] - 128;
        sums[at] = sums[at - width - 2] + row;
      }
    }
  }

  /** Of unit length, unless the window is blank. */
  describe([left, top, across, down]: Window, out = new Float32Array(2 * CELLS * (CELLS - 1))): Float32Array {
    const { width, height } = this.#size;
    const [sums, corners, stride] = [this.#sums, this.#corners, width + 2];
    for (let j = 0, k = 0; j <= CELLS; j++) {
      const y = (top + (down * j) / CELLS) * height;
      for (let i = 0; i <= CELLS; i++) {
        const x = (left + (across * i) / CELLS) * width;
        const at = (y | 0) * stride + (x | 0);
        const upper = sums[at] + (x - (x | 0)) * (sums[at + 1] - sums[at]);
        const lower = sums[at + stride] + (x - (x | 0)) * (sums[at + stride + 1] - sums[at + stride]);
        corners[k++] = upper + (y - (y | 0)) * (lower - upper);
      }
    }
    const softness = (SOFTNESS * across * width * down * height) / CELLS ** 2;
    let count = 0;
    let power = 1;
    for (let way = 0; way < 2; way++) {
      const along = way === 0 ? 1 : CELLS + 1;
      const aside = CELLS + 2 - along;
      for (let j = 0; j < CELLS; j++) {
        for (let i = 1, at = j * aside + along; i < CELLS; i++, at += along) {
          const near = corners[at + along] - 2 * corners[at] + corners[at - along];
          const step = corners[at + aside + along] - 2 * corners[at + aside] + corners[at + aside - along] - near;
          const value = (out[count++] = step / (Math.abs(step) + softness));
          power += value * value;
        }
      }
    }
    for (let i = 0, scale = 1 / Math.sqrt(power); i < count; i++) out[i] *= scale;
    return out;
  }
}

/** Windows of the shape of `inner` on `outer`, the centred ones among them. */
function windowsOn(outer: number, inner: number, narrowest: number): Window[] {
  const offsets = (side: number): number[] => {
    const steps = 2 * Math.round((1 - side) / (2 * SHIFT_STEP * side));
    return Array.from({ length: steps + 1 }, (_, i) => (1 - side) * (steps ? i / steps : 0.5));
  };
  const windows: Window[] = [];
  for (let scale = 1; scale >= narrowest; scale /= SCALE_STEP) {
    const [width, height] = [scale * Math.min(1, inner / outer), scale * Math.min(1, outer / inner)];
    // A sliver says nothing, and would have too many places.
    if (Math.min(width, height) < 0.15) break;
    for (const top of offsets(height)) for (const left of offsets(width)) windows.push([left, top, width, height]);
  }
  return windows;
}

function mapOnto([left, top, width, height]: Window): Homography {
  return [width, 0, 2 * left + width - 1, 0, height, 2 * top + height - 1, 0, 0, 1];
}

/** Yields the best few guesses of each kind. The later kinds cost more, and are tried only if they are asked for. */
export function* searchThumbnails({ slots, thumbnailSize, video }: ScannedWork, frame: Plane): Generator<Moment[]> {
  const small = shrink(frame, withArea(frame, 128 * 72));
  const tables = [small, mirrored(small)].map((plane) => new AreaTable(plane, plane.data));
  const [own, theirs] = [
    (video.width * video.source.aspect[0]) / video.source.aspect[1] / video.height,
    frame.width / frame.height,
  ];
  const searches = [
    () => [[WHOLE], [WHOLE]],
    () => [[WHOLE], windowsOn(theirs, own, NARROWEST.inset)],
    () => [windowsOn(own, theirs, NARROWEST.crop), [WHOLE]],
  ];
  for (const search of searches) {
    const [onWork, onLeak] = search();
    const views = tables.flatMap((table, mirror) =>
      onLeak.map((window) => ({ window, mirror, descriptor: table.describe(window) })),
    );
    if (views.length === 0 || onWork.length === 0) continue;
    const scoresOf = dotsWith(views.map(({ descriptor }) => descriptor));
    const scratch = new Float32Array(2 * CELLS * (CELLS - 1));
    const moments: Moment[] = [];
    for (const { tick, luma, distinct } of slots) {
      if (!distinct) continue;
      const table = new AreaTable(thumbnailSize, luma);
      let best = { score: -Infinity, view: views[0], window: WHOLE };
      for (const window of onWork) {
        const scores = scoresOf(table.describe(window, scratch));
        for (let i = 0; i < scores.length; i++) {
          if (scores[i] > best.score) best = { score: scores[i], view: views[i], window };
        }
      }
      const { score, view, window } = best;
      const map = compose(view.mirror ? MIRROR : IDENTITY, mapOnto(view.window), invert(mapOnto(window)));
      moments.push({ tick, map, score });
    }
    yield moments.sort((a, b) => b.score - a.score).slice(0, GUESSES);
  }
}

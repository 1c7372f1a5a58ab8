/** Every frame of any part of a work, at the working size. Parts are decoded when asked for, and the latest are kept. */
import { planeOf, type ColourPlanes, type Size } from '../../signal/plane';
import { decodeFrames } from '../files/decode';
import { feedOf } from '../files/filter-graphs';
import type { Video } from '../files/probe';
import { workingSize } from '../mark/measure-segments';
import { TICKS, type Frame } from '../source-info';

const PART_TICKS = 10 * TICKS;
const MOST_BYTES = 96 << 20;
/** Of faster video, not every frame is looked at. */
const MOST_RATE = 120;

export class WorkFrames {
  readonly #video: Video;
  readonly #size: Size;
  readonly #firstTick: number;
  /** The least recently used first. */
  readonly #parts = new Map<number, Frame[]>();

  constructor(video: Video, grid: Size, firstTick: number) {
    this.#video = video;
    this.#size = workingSize(grid);
    this.#firstTick = firstTick;
  }

  /** Ticks count from the first frame, and both ends are included. */
  async between(from: number, to: number): Promise<Frame[]> {
    const frames: Frame[] = [];
    for (let part = Math.max(0, Math.floor(from / PART_TICKS)); part * PART_TICKS <= to; part++) {
      frames.push(...(await this.#part(part)).filter(({ tick }) => tick >= from && tick <= to));
    }
    return frames;
  }

  async #part(index: number): Promise<Frame[]> {
    const frames = this.#parts.get(index) ?? (await this.#decode(index));
    this.#parts.delete(index);
    this.#parts.set(index, frames);
    const frameBytes = 1.5 * this.#size.width * this.#size.height;
    const bytes = (): number => [...this.#parts.values()].reduce((sum, { length }) => sum + length * frameBytes, 0);
    for (const old of this.#parts.keys()) {
      if (this.#parts.size <= 2 || bytes() <= MOST_BYTES) break;
      this.#parts.delete(old);
    }
    return frames;
  }

  async #decode(index: number): Promise<Frame[]> {
    const from = this.#firstTick + index * PART_TICKS;
    const feed = feedOf(this.#video, { from, to: from + PART_TICKS, perSecond: MOST_RATE });
    const frames: Frame[] = [];
    for await (const frame of decodeFrames(feed, this.#size))
      frames.push({ ...frame, tick: frame.tick - this.#firstTick });
    return frames;
  }
}

/** A frame, or a mean of frames, in colours that each move with its brightness. Its levels keep their range. */
export function coloursOf(size: Size, frame: Record<'luma' | 'blue' | 'red', ArrayLike<number>>): ColourPlanes {
  const { width, height } = size;
  const luma = planeOf(size, new Float32Array(frame.luma));
  const channels = [0, 1, 2].map(() => new Uint8ClampedArray(width * height));
  const [r, g, b] = channels;
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0, row = (y >> 1) * (width / 2); x < width; x++, at++) {
      const cb = frame.blue[row + (x >> 1)] - 128;
      const cr = frame.red[row + (x >> 1)] - 128;
      r[at] = luma.data[at] + 1.5 * cr;
      g[at] = luma.data[at] - 0.2 * cb - 0.5 * cr;
      b[at] = luma.data[at] + 1.8 * cb;
    }
  }
  const [red, green, blue] = channels.map(({ buffer }) => new Uint8Array(buffer));
  return { luma, red, green, blue };
}

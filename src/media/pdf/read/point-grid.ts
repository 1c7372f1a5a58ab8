/** Points in buckets of a square grid, for finding those near a place. */

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** Points that are heaped up cost no more than this many looks a bucket. */
const MOST_IN_BUCKET = 32;
/** In buckets. */
const MOST_REACH = 4;

/** The result of the last search. Millions are made for one leak, so they share it. */
export const found = new Int32Array(MOST_IN_BUCKET * (2 * MOST_REACH + 2) ** 2);

export class PointGrid {
  readonly #left: number;
  readonly #top: number;
  readonly #cell: number;
  readonly #side: number;
  /** The first point of each bucket, and the next of each point; -1 ends a list. */
  readonly #first: Int32Array;
  readonly #next: Int32Array;

  constructor(points: readonly Point[]) {
    const { left, top, right, bottom } = boundsOf(points);
    this.#side = Math.ceil(1.5 * Math.sqrt(points.length + 1));
    [this.#left, this.#top] = [left, top];
    this.#cell = (1.0001 * Math.max(right - left, bottom - top, 1e-6)) / this.#side;
    this.#first = new Int32Array(this.#side ** 2).fill(-1);
    this.#next = new Int32Array(points.length);
    points.forEach(({ x, y }, i) => {
      const bucket = Math.floor((y - top) / this.#cell) * this.#side + Math.floor((x - left) / this.#cell);
      this.#next[i] = this.#first[bucket];
      this.#first[bucket] = i;
    });
  }

  /** Lists in `found` the points that may lie within `radius`, and returns how many they are. */
  near(x: number, y: number, radius: number): number {
    const cell = this.#cell;
    const reach = Math.min(radius, MOST_REACH * cell);
    const right = Math.min(this.#side - 1, (x + reach - this.#left) / cell);
    const bottom = Math.min(this.#side - 1, (y + reach - this.#top) / cell);
    let count = 0;
    for (let row = Math.max(0, Math.floor((y - reach - this.#top) / cell)); row <= bottom; row++) {
      for (let column = Math.max(0, Math.floor((x - reach - this.#left) / cell)); column <= right; column++) {
        let looks = MOST_IN_BUCKET;
        for (let i = this.#first[row * this.#side + column]; i >= 0 && looks-- > 0; i = this.#next[i])
          found[count++] = i;
      }
    }
    return count;
  }
}

export type Bounds = Readonly<Record<'left' | 'top' | 'right' | 'bottom', number>>;

export function boundsOf(points: readonly Point[]): Bounds {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y } of points) {
    left = Math.min(left, x);
    right = Math.max(right, x);
    top = Math.min(top, y);
    bottom = Math.max(bottom, y);
  }
  return { left, top, right, bottom };
}

export function median(values: readonly number[]): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

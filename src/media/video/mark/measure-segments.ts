/**
 * What the mark needs to know of each segment, from a few small frames: its nodes, how hard each may be pushed (contrast
 * masking), and how much the picture around each has changed. No key takes part.
 *
 * Every step is continuous in the pixels, so that a Judge whose ffmpeg rounds differently gets nearly the same mark.
 */
import { planeOf, type Plane, type Size } from '../../signal/plane';
import { boxBlur, erode } from '../../signal/plane-filters';
import { dot, tabulate } from '../../signal/vector';
import { segmentAt, type Frame, type Pictures } from '../source-info';
import { NODE_RANGE, STEP } from './assembly/block-format';
import { nodeFitter } from './fit-nodes';

/** Frames a second that are looked at. */
export const MEASURED_RATE = 8;
/** Amplitudes and changes are kept as bytes, in these parts of a level. */
export const PARTS = 16;
/** In levels. */
const AMPLITUDE = { smooth: 1.15, busy: 6 };
/** The contrast at which a node gets half of what texture earns. */
const HALF_BUSY = 4;
/** The greatest mean square of a segment's amplitudes. Expansion keeps two thirds of it, which leaves 43.1 dB. */
const MOST_POWER = 4.8;
/** Steps that are kept free for the mark, at each end of a node's range. */
const HEADROOM = 24;

/** One value a node. */
export interface Segment {
  /** The fit of the segment's mean frame, in steps. */
  readonly nodes: Int16Array;
  readonly amplitudes: Uint8Array;
  /** How far the detail around a node differs between a frame of this segment and one of the last. */
  readonly changes: Uint8Array;
}

/** Frames are measured, and leaks are read, at two pixels a node. */
export function workingSize({ width, height }: Size): Size {
  return { width: 2 * width, height: 2 * height };
}

/** The means of two by two pixels, of a plane with even sides: from the working size to the grid's. */
export function halved({ width, height }: Size, samples: Uint8Array): Plane {
  const plane = planeOf({ width: width / 2, height: height / 2 });
  for (let y = 0, out = 0; y < height; y += 2) {
    for (let at = y * width, end = at + width; at < end; at += 2) {
      plane.data[out++] = (samples[at] + samples[at + 1] + samples[at + width] + samples[at + width + 1]) / 4;
    }
  }
  return plane;
}

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

type Sums = Record<'light' | 'contrast' | 'detail' | 'power', Float32Array>;

/** Takes a work's frames in order. */
export class SegmentMeter {
  readonly #segments: Segment[] = [];
  readonly #grid: Size;
  readonly #fit: ReturnType<typeof nodeFitter>;
  readonly #black: number;
  #sums: Sums;
  #frames = 0;
  #previous?: Sums;

  constructor(pictures: Pictures, grid: Size) {
    this.#grid = grid;
    this.#fit = nodeFitter(pictures, grid);
    this.#black = pictures.source.fullRange ? 0 : 16;
    this.#sums = this.#blank();
  }

  add({ tick, luma }: Frame): void {
    if (segmentAt(tick) > this.#segments.length && this.#frames > 0) this.#close();
    this.#fillTo(segmentAt(tick));
    const { width, height } = this.#grid;
    const { light, contrast, detail, power } = this.#sums;
    const cells = planeOf(this.#grid);
    for (let y = 0, node = 0; y < height; y++) {
      for (let x = 0, at = 4 * y * width; x < width; x++, node++, at += 2) {
        const a = luma[at];
        const b = luma[at + 1];
        const c = luma[at + 2 * width];
        const d = luma[at + 2 * width + 1];
        cells.data[node] = (a + b + c + d) / 4;
        contrast[node] += (Math.abs(a - d) + Math.abs(b - c)) / 2;
      }
    }
    // A change of exposure is no change of picture.
    const around = boxBlur(cells, 2).data;
    for (let node = 0; node < around.length; node++) {
      const fine = cells.data[node] - around[node];
      light[node] += cells.data[node];
      detail[node] += fine;
      power[node] += fine * fine;
    }
    this.#frames++;
  }

  finish(): Segment[] {
    if (this.#frames > 0) this.#close();
    return this.#segments;
  }

  #blank(): Sums {
    const zeros = (): Float32Array => planeOf(this.#grid).data;
    return { light: zeros(), contrast: zeros(), detail: zeros(), power: zeros() };
  }

  /** A segment in which no frame starts changes nothing. */
  #fillTo(count: number): void {
    if (this.#segments.length >= count) return;
    const none = new Uint8Array(this.#grid.width * this.#grid.height);
    const { nodes, amplitudes } = this.#segments.at(-1) ?? { nodes: new Int16Array(none.length), amplitudes: none };
    while (this.#segments.length < count) this.#segments.push({ nodes, amplitudes, changes: none });
  }

  #close(): void {
    const [now, before] = [this.#sums, this.#previous];
    for (const sums of Object.values(now)) for (let i = 0; i < sums.length; i++) sums[i] /= this.#frames;
    const count = now.light.length;
    const smoothed = (data: Float32Array): Float32Array => boxBlur(planeOf(this.#grid, data), 1).data;
    const squares = before
      ? tabulate(count, (i) => now.power[i] + before.power[i] - 2 * now.detail[i] * before.detail[i])
      : new Float32Array(count).fill(1e4);
    const change = smoothed(squares);
    // An edge hides nothing on its smooth side: a node is as busy as its quietest neighbour.
    const busy = smoothed(erode(planeOf(this.#grid, smoothed(now.contrast))).data);
    const fitted = this.#fit(now.light);
    const segment = { nodes: new Int16Array(count), amplitudes: new Uint8Array(count), changes: new Uint8Array(count) };
    // Black bars stay black.
    const lit = tabulate(count, (i) => clamp((now.light[i] - this.#black - 1) / 12, 0, 1));
    const floor = tabulate(count, (i) => lit[i] * AMPLITUDE.smooth);
    const earned = tabulate(
      count,
      (i) => (lit[i] * (AMPLITUDE.busy - AMPLITUDE.smooth) * busy[i]) / (busy[i] + HALF_BUSY),
    );
    // What texture earns is cut to the share that the budget allows: the root of a quadratic.
    const [a, b, c] = [dot(earned, earned) + 1e-6, dot(earned, floor), dot(floor, floor) - MOST_POWER * count];
    const share = Math.min(1, (Math.sqrt(b * b - a * c) - b) / a);
    for (let i = 0; i < count; i++) {
      segment.amplitudes[i] = Math.round(PARTS * (floor[i] + share * earned[i]));
      segment.changes[i] = Math.min(255, Math.round(PARTS * Math.sqrt(Math.max(0, change[i]))));
      segment.nodes[i] = Math.round(clamp(fitted[i] / STEP, NODE_RANGE.least + HEADROOM, NODE_RANGE.most - HEADROOM));
    }
    this.#segments.push(segment);
    [this.#previous, this.#sums, this.#frames] = [now, this.#blank(), 0];
  }
}

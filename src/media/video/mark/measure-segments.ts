/** What the mark needs to know of each segment, from a few small frames. No key takes part. */
import { VIDEO_KERNELS } from '../../signal/compiled/video';
import { planeOf, type Size } from '../../signal/plane';
import { boxBlur } from '../../signal/plane-filters';
import { clamp, tabulate } from '../../signal/vector';
import { segmentAt, type Frame, type Pictures } from '../source-info';
import { GREATEST } from './assembly/block-format';
import { coefficientsFrom, STEP } from './assembly/node-spectrum';
import { nodeFitter } from './fit-nodes';
import { MarkShaper, type MarkShape } from './shape-mark';

/** Frames a second that are looked at. */
export const MEASURED_RATE = 8;
/** Steps that are kept free for the mark, at each end of a coefficient's range. */
const HEADROOM = 64;
/** In steps. A node that differs by so much from the next shows detail. */
const DETAIL = 8;

export interface Segment extends MarkShape {
  /** Of the nodes that fit the segment's mean frame, in steps. */
  readonly coefficients: Int16Array;
  /** The shares of the nodes that are the same as the next, and that show detail. */
  readonly flat: number;
  readonly detailed: number;
}

/** Frames are measured, and leaks are read, at two pixels a node. */
export function workingSize({ width, height }: Size): Size {
  return { width: 2 * width, height: 2 * height };
}

function groundOf(nodes: Float32Array): Pick<Segment, 'flat' | 'detailed'> {
  let [flat, detailed] = [0, 0];
  for (let i = 1; i < nodes.length; i++) {
    const step = Math.abs(Math.round(nodes[i]) - Math.round(nodes[i - 1]));
    if (step === 0) flat++;
    else if (step >= DETAIL) detailed++;
  }
  return { flat: flat / nodes.length, detailed: detailed / nodes.length };
}

/** Takes a work's frames in order. */
export class SegmentMeter {
  readonly #segments: Segment[] = [];
  readonly #grid: Size;
  readonly #fit: ReturnType<typeof nodeFitter>;
  readonly #shaper: MarkShaper;
  readonly #black: number;
  readonly #kernels = VIDEO_KERNELS.start();
  readonly #arrays: { luma: Uint8Array; light: Float32Array; contrast: Float32Array };
  #frames = 0;

  constructor(pictures: Pictures, grid: Size) {
    const count = grid.width * grid.height;
    this.#grid = grid;
    this.#fit = nodeFitter(pictures, grid);
    this.#shaper = new MarkShaper(grid);
    this.#black = pictures.source.fullRange ? 0 : 16;
    this.#arrays = this.#kernels.lay({
      luma: [Uint8Array, 4 * count],
      light: [Float32Array, count],
      contrast: [Float32Array, count],
    });
  }

  add(frame: Frame): void {
    if (segmentAt(frame.tick) > this.#segments.length && this.#frames > 0) this.#close();
    this.#fillTo(segmentAt(frame.tick));
    const { luma, light, contrast } = this.#arrays;
    const { width, height } = this.#grid;
    luma.set(frame.luma);
    this.#kernels.run.addCells(luma.byteOffset, width, height, light.byteOffset, contrast.byteOffset);
    this.#frames++;
  }

  finish(): Segment[] {
    if (this.#frames > 0) this.#close();
    return this.#segments;
  }

  /** A segment in which no frame starts changes nothing. The first frame starts the first. */
  #fillTo(count: number): void {
    const last = this.#segments.at(-1);
    if (!last || this.#segments.length >= count) return;
    const unchanged = { ...last, changes: new Uint8Array(last.changes.length) };
    while (this.#segments.length < count) this.#segments.push(unchanged);
  }

  #close(): void {
    const grid = this.#grid;
    const count = grid.width * grid.height;
    const [light, contrast] = [this.#arrays.light, this.#arrays.contrast].map((sums) => {
      const means = tabulate(count, (i) => sums[i] / this.#frames);
      sums.fill(0);
      return means;
    });
    this.#frames = 0;
    const fitted = this.#fit(light);
    const nodes = tabulate(count, (i) => fitted[i] / STEP);
    const exact = coefficientsFrom(grid, nodes);
    const coefficients = new Int16Array(count);
    for (let i = 0; i < count; i++)
      coefficients[i] = Math.round(clamp(exact[i], HEADROOM - GREATEST, GREATEST - HEADROOM));
    const lit = tabulate(count, (i) => clamp((light[i] - this.#black - 1) / 12, 0, 1));
    const shape = this.#shaper.next({
      coefficients: tabulate(count, (i) => STEP * exact[i]),
      lit: planeOf(grid, lit),
      contrast: boxBlur(planeOf(grid, contrast), 1),
    });
    this.#segments.push({ ...shape, ...groundOf(nodes), coefficients });
  }
}

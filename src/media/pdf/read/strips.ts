/** Short stretches of a line, cut from a fine render of the original and from the leak onto one grid. */
import { planeOf, type Plane, type Size } from '../../signal/plane';
import type { Pixels } from '../files/render/renderer';
import { gapBetween } from '../text/drawing';
import type { ShownGlyph } from '../text/page-text';
import type { Point } from './point-grid';
import { endOf } from './segments';

/** Samples to an em of the page's usual text, and pixels of the render to a sample. */
export const SAMPLES = 14;
export const FINE = 3;
/** In ems. */
const [LONGEST, MARGIN, HALF_HEIGHT] = [7, 0.15, 0.55];
const LARGEST_TEXT = 3.5;
/** Samples of the render beyond the strip, for blurring. */
const PAD = 4;

export interface Render extends Pixels {
  /** Pixels to a point, across and down. They differ by the rounding of its size. */
  readonly scale: Point;
}

function gaussian(deviation: number): Float32Array {
  const radius = Math.ceil(2.6 * deviation);
  const kernel = new Float32Array(2 * radius + 1).map((_, i) => Math.exp(-0.5 * ((i - radius) / deviation) ** 2));
  const sum = kernel.reduce((total, weight) => total + weight);
  return kernel.map((weight) => weight / sum);
}

/** A Gaussian blur, in samples, for a strip that is still fine along its length. */
export class Blur {
  readonly along: Float32Array;
  readonly across: Float32Array;

  constructor(deviation: number) {
    this.along = gaussian(FINE * deviation);
    // Rows have been averaged already.
    this.across = gaussian(Math.sqrt(deviation ** 2 - 1 / 12));
  }
}

export class Strip implements Size {
  readonly width: number;
  readonly height: number;
  /** Points to a sample. */
  readonly step: number;
  readonly #corner: Point;
  readonly #along: Point;
  #fine?: Plane;

  constructor(
    readonly glyphs: readonly ShownGlyph[],
    readonly render: Render,
  ) {
    const [first] = glyphs;
    const { dx, dy, size } = first;
    const { scale } = render;
    this.step = FINE / Math.hypot(dx * scale.x, dy * scale.y);
    const end = endOf(glyphs[glyphs.length - 1]);
    const length = Math.max(first.width, (end.x - first.x) * dx + (end.y - first.y) * dy);
    this.width = Math.ceil((length + 2 * MARGIN * size) / this.step);
    this.height = Math.ceil((2 * HALF_HEIGHT * size) / this.step);
    this.#along = { x: dx, y: dy };
    // On a corner of the render's pixels, so that upright text needs no interpolation.
    const x = Math.round((first.x - size * (MARGIN * dx - HALF_HEIGHT * dy)) * scale.x) / scale.x;
    const y = Math.round((first.y - size * (MARGIN * dy + HALF_HEIGHT * dx)) * scale.y) / scale.y;
    this.#corner = { x, y };
  }

  /** On the page, from samples along and across the strip. */
  pointAt(u: number, v: number): Point {
    const { x, y } = this.#along;
    return { x: this.#corner.x + this.step * (u * x - v * y), y: this.#corner.y + this.step * (u * y + v * x) };
  }

  /** In samples along the strip. */
  offsetOf({ x, y }: Point): number {
    return ((x - this.#corner.x) * this.#along.x + (y - this.#corner.y) * this.#along.y) / this.step;
  }

  /** The original, as a leak with this blur would show it. */
  original(blur: Blur): Plane {
    return this.#blurred(blur, 0, this.width, (row, at) => row[at]);
  }

  /** How the columns from `left` on would change if all between two offsets moved one sample forwards. */
  slope(blur: Blur, from: number, to: number): { left: number; plane: Plane } {
    const reach = (blur.along.length >> 1) / FINE;
    const left = Math.max(0, Math.floor(from - reach));
    const width = Math.max(0, Math.min(this.width, Math.ceil(to + reach)) - left);
    const [first, end] = [Math.max(1, Math.round(FINE * (from + PAD))), Math.round(FINE * (to + PAD))];
    const plane = this.#blurred(blur, left, width, (row, at) => (FINE * (row[at - 1] - row[at + 1])) / 2, first, end);
    return { left, plane };
  }

  /**
   * The leak over this strip and `margin` samples around it, by Catmull and Rom's cubic; nothing if it runs off the leak.
   *
   * @param place - From the page to the leak's pixels.
   */
  cut(leak: Plane, place: (point: Point) => Point, margin: number, offset: Point): Plane | undefined {
    const out = planeOf({ width: this.width + 2 * margin, height: this.height + 2 * margin });
    const at = (u: number, v: number): Point => place(this.pointAt(u + offset.x, v + offset.y));
    const [half, middle] = [this.width / 2, this.height / 2];
    const [start, centre, end] = [at(0, middle), at(half, middle), at(2 * half, middle)];
    const below = at(half, middle + 1);
    const inside = ({ x, y }: Point): boolean => x > -1 && y > 2 && x < leak.width + 1 && y < leak.height - 2;
    if (!inside(start) || !inside(end)) return undefined;
    for (let column = 0; column < out.width; column++) {
      const t = (column - margin + 0.5) / half - 1;
      const x = centre.x + (t * (end.x - start.x) + t * t * (end.x + start.x - 2 * centre.x)) / 2;
      const y = centre.y + (t * (end.y - start.y) + t * t * (end.y + start.y - 2 * centre.y)) / 2;
      for (let row = 0, v = 0.5 - margin - middle; row < out.height; row++, v++) {
        out.data[row * out.width + column] = cubicAt(leak, x + v * (below.x - centre.x), y + v * (below.y - centre.y));
      }
    }
    return out;
  }

  #blurred(
    { along, across }: Blur,
    left: number,
    width: number,
    valueAt: (fine: Float32Array, at: number) => number,
    first = 0,
    end = Infinity,
  ): Plane {
    const fine = (this.#fine ??= this.#cutFine());
    const [reach, rise] = [along.length >> 1, across.length >> 1];
    const stop = Math.min(end, fine.width - 1);
    const line = new Float32Array(fine.width);
    const out = planeOf({ width, height: this.height });
    for (let y = Math.max(-PAD, -rise); y < this.height + Math.min(PAD, rise); y++) {
      for (let x = first; x < stop; x++) line[x] = valueAt(fine.data, (y + PAD) * fine.width + x);
      const [top, bottom] = [Math.max(0, y - rise), Math.min(this.height - 1, y + rise)];
      for (let x = 0; x < width; x++) {
        const start = FINE * (left + x + PAD) + 1 - reach;
        let sum = 0;
        for (let at = Math.max(first, start), last = Math.min(stop, start + along.length); at < last; at++) {
          sum += along[at - start] * line[at];
        }
        for (let row = top; row <= bottom; row++) out.data[row * width + x] += across[row - y + rise] * sum;
      }
    }
    return out;
  }

  /** Less the paper's level, so that nothing is lost where a blur runs off its edge. */
  #cutFine(): Plane {
    const { width, height, samples, scale } = this.render;
    const fine = planeOf({ width: FINE * (this.width + 2 * PAD), height: this.height + 2 * PAD });
    const [stepX, stepY] = [(this.#along.x * this.step * scale.x) / FINE, (this.#along.y * this.step * scale.y) / FINE];
    const counts = new Int32Array(256);
    for (let row = 0; row < FINE * fine.height; row++) {
      const start = this.pointAt(0.5 / FINE - PAD, (row + 0.5) / FINE - PAD);
      const first = Math.floor(row / FINE) * fine.width;
      for (let i = 0, x = start.x * scale.x, y = start.y * scale.y; i < fine.width; i++, x += stepX, y += stepY) {
        const level = x >= 0 && y >= 0 && x < width && y < height ? samples[(y | 0) * width + (x | 0)] : 255;
        fine.data[first + i] += level;
        if (i % 8 === 0) counts[level]++;
      }
    }
    const paper = counts.indexOf(Math.max(...counts));
    for (let i = 0; i < fine.data.length; i++) fine.data[i] = fine.data[i] / FINE - paper;
    return fine;
  }
}

function cubic(a: number, b: number, c: number, d: number, t: number): number {
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

function cubicAt({ width, height, data }: Plane, x: number, y: number): number {
  const u = Math.max(1, Math.min(width - 2.001, x - 0.5));
  const v = Math.max(1, Math.min(height - 2.001, y - 0.5));
  const t = u - (u | 0);
  const a = ((v | 0) - 1) * width + (u | 0);
  const [b, c, d] = [a + width, a + 2 * width, a + 3 * width];
  return cubic(
    cubic(data[a - 1], data[a], data[a + 1], data[a + 2], t),
    cubic(data[b - 1], data[b], data[b + 1], data[b + 2], t),
    cubic(data[c - 1], data[c], data[c + 1], data[c + 2], t),
    cubic(data[d - 1], data[d], data[d + 1], data[d + 2], t),
    v - (v | 0),
  );
}

/** @param em - Of the page's usual text, in points. */
export function stripsOf(glyphs: readonly ShownGlyph[], render: Render, em: number): Strip[] {
  const lines: ShownGlyph[][] = [];
  for (const glyph of glyphs) {
    if (glyph.size > LARGEST_TEXT * em || glyph.size < em / LARGEST_TEXT || glyph.width > LONGEST * em) continue;
    const line = lines.at(-1) ?? [];
    const gap = line.length > 0 ? gapBetween(line[line.length - 1], glyph) : undefined;
    const level = gap && Math.abs(gap.across) < 0.12 * glyph.size && Math.abs(line[0].size / glyph.size - 1) < 0.25;
    if (level && gap.along > -0.3 * glyph.size && gap.along < 1.5 * glyph.size) line.push(glyph);
    else lines.push([glyph]);
  }
  return lines.flatMap((line) => {
    const from = (glyph: ShownGlyph): number => gapBetween(line[0], glyph).along + line[0].width;
    const length = Math.max(1e-6, from(line[line.length - 1])) * 1.001;
    const count = Math.min(line.length, Math.ceil(length / (LONGEST * line[0].size)));
    const pieces = Array.from({ length: count }, (): ShownGlyph[] => []);
    for (const glyph of line) pieces[Math.max(0, Math.floor((count * from(glyph)) / length))]?.push(glyph);
    return pieces.filter((piece) => piece.length > 0).map((piece) => new Strip(piece, render));
  });
}

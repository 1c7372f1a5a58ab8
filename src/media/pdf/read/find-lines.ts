/** The lines of text in a picture, as ridges of its smeared ink, and the gaps along each. */
import type { Leak } from '../../align/guess';
import { planeOf, type Plane } from '../../signal/plane';
import { boxBlur } from '../../signal/plane-filters';
import type { Point } from './point-grid';
import type { Segment } from './segments';
import { inkOf, type Ink, type TextGeometry } from './text-geometry';

/** The picture is turned upright, and scaled until its letters are this many pixels high. All else is in those pixels. */
const LETTER = 8;
const EM = LETTER / 0.6;
const COLUMN = 8;
const SMEAR = [1, 2, 3, 2, 1];
const HALF_BAND = 4;
const MOST_CLIMB = 3;
const MOST_PIXELS = 12e6;
const MOST_STROKES = 40_000;
export const PHRASE_GAP = 19;
/** Gaps that may part words, from blurred print to a typewriter's. */
const WORD_GAPS = [2.6, 1.2, 4, 5.6];

/** A stretch of ink along a line. */
interface Stroke {
  readonly start: Point;
  readonly end: Point;
  /** Since the last stroke; infinite at the start of a line. */
  readonly gap: number;
}

export class TextLines {
  constructor(
    readonly strokes: readonly Stroke[],
    /** Leak pixels for one of ours. */
    readonly scale: number,
  ) {}

  /** The likeliest first: it parts the gaps into two classes by Otsu's method. */
  wordGaps(): number[] {
    const gaps = Float64Array.from(this.strokes, ({ gap }) => gap)
      .filter((gap) => gap < EM)
      .sort();
    const total = gaps.reduce((sum, gap) => sum + gap, 0);
    let best = { gap: WORD_GAPS[0], spread: 0 };
    for (let count = 1, sum = gaps[0]; count < gaps.length; sum += gaps[count++]) {
      const [low, high] = [sum / count, (total - sum) / (gaps.length - count)];
      const spread = count * (gaps.length - count) * (high - low) ** 2;
      if (spread > best.spread) best = { gap: (low + high) / 2, spread };
    }
    return [best.gap, ...WORD_GAPS.filter((gap) => Math.abs(gap - best.gap) > 0.5)];
  }

  /** In the leak's pixels. */
  segments(leastGap: number): Segment[] {
    const segments: { -readonly [Key in keyof Segment]: Segment[Key] }[] = [];
    for (const { start, end, gap } of this.strokes) {
      if (gap < leastGap) segments[segments.length - 1].end = end;
      else segments.push({ x: start.x, y: start.y, end, size: EM * this.scale, follows: gap < PHRASE_GAP });
    }
    return segments;
  }
}

interface Upright {
  readonly plane: Plane;
  toLeak(x: number, y: number): Point;
}

async function turnUpright(leak: Leak, angle: number, scale: number): Promise<Upright | undefined> {
  const size = { width: Math.round(leak.width / scale), height: Math.round(leak.height / scale) };
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const width = Math.round(Math.abs(cos) * size.width + Math.abs(sin) * size.height);
  const height = Math.round(Math.abs(sin) * size.width + Math.abs(cos) * size.height);
  if (width * height > MOST_PIXELS || Math.min(size.width, size.height) < 2 * LETTER) return undefined;
  const source = await leak.at(size);
  const [left, top] = [(size.width - cos * width + sin * height) / 2, (size.height - sin * width - cos * height) / 2];
  const toLeak = (x: number, y: number): Point => ({
    x: ((left + cos * x - sin * y) * leak.width) / size.width,
    y: ((top + sin * x + cos * y) * leak.height) / size.height,
  });
  if (Math.abs(angle) < 1e-6) return { plane: source, toLeak };
  const [plane, from] = [planeOf({ width, height }), source.data];
  for (let y = 0.5, to = 0; y < height; y++) {
    for (let x = 0.5; x < width; x++) {
      const u = Math.max(0, Math.min(size.width - 1.001, left + cos * x - sin * y - 0.5));
      const v = Math.max(0, Math.min(size.height - 1.001, top + sin * x + cos * y - 0.5));
      const at = (v | 0) * size.width + (u | 0);
      const right = u - (u | 0);
      const upper = from[at] + right * (from[at + 1] - from[at]);
      const lower = from[at + size.width] + right * (from[at + size.width + 1] - from[at + size.width]);
      plane.data[to++] = upper + (v - (v | 0)) * (lower - upper);
    }
  }
  return { plane, toLeak };
}

/** The ink of each column of cells, smeared along the lines and a little across them. */
function smear({ width, height, data }: Plane): Float32Array[] {
  const columns = Array.from({ length: Math.ceil(width / COLUMN) }, () => new Float32Array(height));
  columns.forEach((column, i) => {
    const end = Math.min(width, (i + 1) * COLUMN);
    for (let y = 0; y < height; y++) for (let x = i * COLUMN; x < end; x++) column[y] += data[y * width + x];
  });
  return columns.map((_, i) => {
    const sum = new Float32Array(height);
    SMEAR.forEach((weight, k) => {
      const column = columns[i + k - 2];
      for (let y = 0; column && y < height; y++) sum[y] += (weight * column[y]) / (9 * COLUMN);
    });
    return [3, 3, 2].reduce((plane, radius) => boxBlur(plane, radius), planeOf({ width: height, height: 1 }, sum)).data;
  });
}

interface Ridge {
  readonly first: number;
  /** Its height in each column from the first. */
  readonly rows: number[];
}

function ridgesOf({ plane, threshold }: Ink): Ridge[] {
  const ridges: Ridge[] = [];
  let open = new Map<number, Ridge>();
  smear(plane).forEach((ink, column) => {
    const next = new Map<number, Ridge>();
    for (let y = 1; y + 1 < ink.length; y++) {
      if (ink[y] < 0.05 * threshold || ink[y] < ink[y - 1] || ink[y] <= ink[y + 1]) continue;
      let ridge: Ridge | undefined;
      for (let row = y - MOST_CLIMB; !ridge && row <= y + MOST_CLIMB; row++) {
        ridge = open.get(row);
        open.delete(row);
      }
      if (!ridge) ridges.push((ridge = { first: column, rows: [] }));
      ridge.rows.push(y + 0.5 + (ink[y + 1] - ink[y - 1]) / (2 * (2 * ink[y] - ink[y - 1] - ink[y + 1])));
      next.set(y, ridge);
    }
    open = next;
  });
  return ridges.filter(({ rows }) => rows.length > 2);
}

function strokesOf({ first, rows }: Ridge, { plane, threshold }: Ink, upright: Upright): Stroke[] {
  const { width, height, data } = plane;
  const left = first * COLUMN;
  const rowAt = (x: number): number => rows[Math.max(0, Math.min(rows.length - 1, Math.floor(x / COLUMN)))];
  const profile = new Float32Array(Math.min(rows.length * COLUMN, width - left) + 2);
  for (let x = 0; x < profile.length - 2; x++) {
    const row = Math.floor(rowAt(x));
    for (let y = Math.max(0, row - HALF_BAND); y <= row + HALF_BAND && y < height; y++) {
      profile[x + 1] = Math.max(profile[x + 1], data[y * width + left + x]);
    }
  }
  const level = Math.max(0.4 * threshold, 0.3 * profile.toSorted()[Math.floor(0.85 * profile.length)]);
  const strokes: Stroke[] = [];
  const pointAt = (x: number): Point => upright.toLeak(left + x, rowAt(x));
  for (let i = 1, start = 0, last = -Infinity; i < profile.length; i++) {
    if (profile[i] > level === profile[i - 1] > level) continue;
    const edge = i - 1.5 + (level - profile[i - 1]) / (profile[i] - profile[i - 1]);
    if (profile[i] > level) start = edge;
    else {
      strokes.push({ start: pointAt(start), end: pointAt(edge), gap: start - last });
      last = edge;
    }
  }
  return strokes;
}

/** @param geometry - In the leak's own pixels. */
export async function findLines(leak: Leak, geometry: TextGeometry, polarity: number): Promise<TextLines | undefined> {
  const scale = geometry.height / LETTER;
  const upright = await turnUpright(leak, geometry.angle, scale);
  if (!upright) return undefined;
  const ink = inkOf(upright.plane, polarity);
  const ridges = ridgesOf(ink).sort((a, b) => a.rows[0] - b.rows[0]);
  return new TextLines(ridges.flatMap((ridge) => strokesOf(ridge, ink, upright)).slice(0, MOST_STROKES), scale);
}

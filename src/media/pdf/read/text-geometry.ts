/**
 * Which way the text of a picture runs, and how large it is: connected components give the letters' height, and
 * Postl's projection profiles, taken tile by tile so that perspective does no harm, give the lines' direction.
 */
import { planeOf, type Plane } from '../../signal/plane';
import { boxBlur } from '../../signal/plane-filters';
import { median } from './point-grid';

const BACKGROUND_RADIUS = 13;
const LEAST_PIXELS = 5;
/** Anything larger is a rule, a picture or the edge of a window. */
const LARGEST_WORD = 260;
const ENOUGH_POINTS = 16_000;
const ANGLES = 90;
/** In letter heights. */
const TILE = 24;

export interface Ink {
  /** How much darker than its surroundings each pixel is; or lighter, for light text. */
  readonly plane: Plane;
  /** What counts as part of a letter. */
  readonly threshold: number;
  /** 1 for dark text, and -1 for light. */
  readonly polarity: number;
}

/** Thin strokes skew the differences from the local mean, and so tell dark text from light. Broad edges do not. */
export function inkOf(plane: Plane, known?: number): Ink {
  const { data } = boxBlur(plane, BACKGROUND_RADIUS);
  let skew = 0;
  for (let i = 0; i < data.length; i++) {
    const depth = (data[i] -= plane.data[i]);
    skew += depth * depth * depth;
  }
  const polarity = known ?? (skew < 0 ? -1 : 1);
  let squares = 1;
  let cubes = 0;
  for (let i = 0; i < data.length; i++) {
    const depth = (data[i] = Math.max(0, polarity * data[i]));
    squares += depth * depth;
    cubes += depth * depth * depth;
  }
  return { plane: planeOf(plane, data), threshold: Math.max(4, (0.42 * cubes) / squares), polarity };
}

interface Blot {
  readonly pixels: Int32Array;
  /** The shorter side of its upright box. */
  readonly thickness: number;
}

function blotsOf({ plane: { width, data }, threshold }: Ink): Blot[] {
  const seen = new Uint8Array(data.length);
  const pixels = new Int32Array(data.length);
  const steps = [-1, 1, -width, width];
  const blots: Blot[] = [];
  for (let seed = 0, end = 0; seed < data.length; seed++) {
    if (data[seed] <= threshold || seen[seed]) continue;
    const start = end;
    let [left, right, last] = [width, 0, seed];
    seen[(pixels[end++] = seed)] = 1;
    for (let next = start; next < end; next++) {
      const at = pixels[next];
      left = Math.min(left, at % width);
      right = Math.max(right, at % width);
      last = Math.max(last, at);
      for (const step of steps) {
        const near = at + step;
        if (near >= 0 && near < data.length && data[near] > threshold && !seen[near]) seen[(pixels[end++] = near)] = 1;
      }
    }
    const [across, down] = [right - left + 1, Math.floor(last / width) - Math.floor(seed / width) + 1];
    if (end - start < LEAST_PIXELS || Math.max(across, down) > LARGEST_WORD) continue;
    blots.push({ pixels: pixels.subarray(start, end), thickness: Math.min(across, down) });
  }
  return blots;
}

function directionOf(blots: readonly Blot[], { width, height }: Plane): number {
  const letter = Math.max(4, median(blots.map(({ thickness }) => thickness)));
  const [tile, bin] = [TILE * letter, letter / 2];
  const [columns, bins] = [Math.ceil((width + 1) / tile), 6 * TILE + 2];
  const stride = Math.ceil(blots.reduce((sum, { pixels }) => sum + pixels.length, 0) / ENOUGH_POINTS);
  const points: number[] = [];
  let count = 0;
  for (const { pixels } of blots) {
    for (const at of pixels) {
      if (count++ % stride !== 0) continue;
      // Without this jitter the pixels' own rows would look like lines.
      const [x, y] = [(at % width) + ((count * 0.7548777) % 1), Math.floor(at / width) + ((count * 0.5698403) % 1)];
      const first = (Math.floor(y / tile) * columns + Math.floor(x / tile)) * bins;
      points.push(first + bins / 2, (x % tile) / bin, (y % tile) / bin);
    }
  }
  const profile = new Int32Array(columns * Math.ceil((height + 1) / tile) * bins);
  let best = { angle: 0, sharpness: -1 };
  for (let step = 0; step < ANGLES; step++) {
    const angle = Math.PI * (step / ANGLES - 4 / 15);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    profile.fill(0);
    for (let i = 0; i < points.length; i += 3) profile[(points[i] + points[i + 2] * cos - points[i + 1] * sin) | 0]++;
    let sharpness = 0;
    for (let i = 2; i < profile.length; i++) sharpness += (profile[i] - profile[i - 2]) ** 2;
    if (sharpness > best.sharpness) best = { angle, sharpness };
  }
  return best.angle;
}

export interface TextGeometry {
  /** Of the lines, in radians clockwise. They may run either way along it. */
  readonly angle: number;
  /** Of a typical letter, in pixels: a little over half an em. */
  readonly height: number;
}

export function geometryOf(ink: Ink): TextGeometry | undefined {
  const blots = blotsOf(ink);
  if (blots.length < 8) return undefined;
  const { width } = ink.plane;
  const angle = directionOf(blots, ink.plane);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const measured = blots.map(({ pixels }) => {
    let [top, bottom] = [Infinity, -Infinity];
    for (const at of pixels) {
      const across = Math.floor(at / width) * cos - (at % width) * sin;
      top = Math.min(top, across);
      bottom = Math.max(bottom, across);
    }
    return { height: bottom - top + 1, weight: Math.min(pixels.length, 200) };
  });
  let half = measured.reduce((sum, { weight }) => sum + weight, 0) / 2;
  const typical = measured.sort((a, b) => a.height - b.height).find(({ weight }) => (half -= weight) <= 0);
  return typical && { angle, height: typical.height };
}

/**
 * Projective maps between pictures, as nine numbers by rows. Each picture is taken to span -1 to 1 from edge to edge,
 * so that one map serves every size at which the two are held.
 */
import type { Size } from '../signal/plane';

export type Homography = readonly number[];
export type Point = readonly [x: number, y: number];

const CORNERS: readonly Point[] = [
  [-1, -1],
  [1, -1],
  [1, 1],
  [-1, 1],
];

export const MIRROR: Homography = [-1, 0, 0, 0, 1, 0, 0, 0, 1];

/** The first map applied after the others. */
export function compose(...maps: Homography[]): Homography {
  return maps.reduce((a, b) =>
    a.map((_, i) => {
      const [row, column] = [i - (i % 3), i % 3];
      return a[row] * b[column] + a[row + 1] * b[column + 3] + a[row + 2] * b[column + 6];
    }),
  );
}

export function invert([a, b, c, d, e, f, g, h, i]: Homography): Homography {
  const adjugate = [
    [e * i - f * h, c * h - b * i, b * f - c * e],
    [f * g - d * i, a * i - c * g, c * d - a * f],
    [d * h - e * g, b * g - a * h, a * e - b * d],
  ].flat();
  const determinant = a * adjugate[0] + b * adjugate[3] + c * adjugate[6];
  return adjugate.map((value) => value / determinant);
}

export function apply(h: Homography, [x, y]: Point): Point {
  const w = h[6] * x + h[7] * y + h[8];
  return [(h[0] * x + h[1] * y + h[2]) / w, (h[3] * x + h[4] * y + h[5]) / w];
}

/** From the unit square to the indices of a picture's pixels. */
export function toPixels({ width, height }: Size): Homography {
  return [width / 2, 0, (width - 1) / 2, 0, height / 2, (height - 1) / 2, 0, 0, 1];
}

export function inPixels(h: Homography, from: Size, to: Size): Homography {
  return compose(toPixels(to), h, invert(toPixels(from)));
}

/** Where a step right and a step down go, near a point. */
export function jacobian(h: Homography, point: Point): { right: Point; down: Point } {
  const [u, v] = apply(h, point);
  const w = h[6] * point[0] + h[7] * point[1] + h[8];
  return {
    right: [(h[0] - u * h[6]) / w, (h[3] - v * h[6]) / w],
    down: [(h[1] - u * h[7]) / w, (h[4] - v * h[7]) / w],
  };
}

/** The part of the source that lands inside the target, by Sutherland and Hodgman's clipping. */
export function overlap(h: Homography): Point[] {
  let polygon = [...CORNERS];
  for (const [row, sign] of [
    [0, 1],
    [0, -1],
    [3, 1],
    [3, -1],
  ]) {
    const margin = ([x, y]: Point): number =>
      h[6] * x + h[7] * y + h[8] + sign * (h[row] * x + h[row + 1] * y + h[row + 2]);
    polygon = polygon.flatMap((from, i, all): Point[] => {
      const to = all[(i + 1) % all.length];
      const kept = margin(from) >= 0 ? [from] : [];
      if (margin(from) >= 0 === margin(to) >= 0) return kept;
      const t = margin(from) / (margin(from) - margin(to));
      return [...kept, [from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])]];
    });
  }
  return polygon;
}

/** A polygon's share of the unit square. */
export function shareOf(polygon: readonly Point[]): number {
  const twice = polygon.reduce((sum, [x, y], i) => {
    const [nextX, nextY] = polygon[(i + 1) % polygon.length];
    return sum + x * nextY - nextX * y;
  }, 0);
  return Math.abs(twice) / 8;
}

export function centreOf(polygon: readonly Point[]): Point {
  const mean = (axis: 0 | 1): number => polygon.reduce((sum, point) => sum + point[axis], 0) / polygon.length;
  return [mean(0), mean(1)];
}

/** Target pixels for one source pixel, along each of the target's sides, in the middle of the overlap. */
export function magnification(h: Homography, from: Size, to: Size): Point {
  const { right, down } = jacobian(inPixels(h, from, to), apply(toPixels(from), centreOf(overlap(h))));
  return [Math.hypot(right[0], down[0]), Math.hypot(right[1], down[1])];
}

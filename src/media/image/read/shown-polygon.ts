/** The part of the original that a leak shows, as a convex hull. It is for reports, and has no bearing on the word. */
import { overlap, shareOf, type Homography, type Point } from '../../align/homography';
import type { Plane } from '../../signal/plane';
import { boxBlur } from '../../signal/plane-filters';

/** In nodes. Agreement over less than this is chance. */
const RADIUS = 5;
/** The hull is rough, so it replaces the leak's exact frame only when it is clearly smaller. */
const CLEARLY_SMALLER = 0.8;

/** The leak's frame, or, when that holds other things besides, the convex hull of the nodes that it shows. */
export function shownPolygon(map: Homography, shown: Plane): Point[] {
  const { width, height, data } = boxBlur(shown, RADIUS);
  const left: Point[] = [];
  const right: Point[] = [];
  for (let row = 0; row < height; row++) {
    const line = data.subarray(row * width, (row + 1) * width);
    const [first, last] = [line.findIndex((share) => share > 0.6), line.findLastIndex((share) => share > 0.6)];
    if (first < 0) continue;
    const y = (2 * row + 1) / height - 1;
    left.push([(2 * first) / width - 1, y]);
    right.push([(2 * (last + 1)) / width - 1, y]);
  }
  const hull = [...convexChain(right), ...convexChain(left.reverse())];
  const frame = overlap(map);
  return shareOf(hull) > 0 && shareOf(hull) < CLEARLY_SMALLER * shareOf(frame) ? hull : frame;
}

/** One side of Andrew's monotone chain. */
function convexChain(points: readonly Point[]): Point[] {
  const chain: Point[] = [];
  for (const point of points) {
    while (chain.length >= 2) {
      const [a, b] = chain.slice(-2);
      if ((b[0] - a[0]) * (point[1] - a[1]) > (b[1] - a[1]) * (point[0] - a[0])) break;
      chain.pop();
    }
    chain.push(point);
  }
  return chain;
}

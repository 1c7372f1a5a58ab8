/** The eight ways to turn and flip a rectangle, numbered as in EXIF. */
import type { Size } from './plane';

function swapsSides(orientation: number): boolean {
  return orientation >= 5;
}

export function uprightSize({ width, height }: Size, orientation: number): Size {
  return swapsSides(orientation) ? { width: height, height: width } : { width, height };
}

/** Where a stored point is shown, as a homography between squares that run from -1 to 1. */
export function storedToShown(orientation: number): number[] {
  const x = [2, 3, 6, 7].includes(orientation) ? -1 : 1;
  const y = [3, 4, 7, 8].includes(orientation) ? -1 : 1;
  return swapsSides(orientation) ? [0, x, 0, y, 0, 0, 0, 0, 1] : [x, 0, 0, 0, y, 0, 0, 0, 1];
}

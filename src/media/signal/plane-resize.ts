/** Changes the size of a plane: down by area averaging, and up by nearest neighbour. */
import { planeOf, type Plane, type Size } from './plane';
import { tabulate } from './vector';

/** Shrinks by averaging over areas. A pixel that straddles two cells is shared between them. */
export function shrink({ width, height, data }: Plane, size: Size): Plane {
  const scaleX = size.width / width;
  const scaleY = size.height / height;
  const cells = new Int32Array(width).map((_, x) => Math.floor(x * scaleX));
  const shares = tabulate(width, (x) => Math.min(scaleX, cells[x] + 1 - x * scaleX));
  const out = new Float32Array(size.width * size.height + 1);
  const line = new Float32Array(width);
  for (let row = 0; row < size.height; row++) {
    line.fill(0);
    for (let y = Math.floor(row / scaleY); y < height && y * scaleY < row + 1; y++) {
      const share = Math.min(row + 1, (y + 1) * scaleY) - Math.max(row, y * scaleY);
      for (let x = 0, at = y * width; x < width; x++, at++) line[x] += share * data[at];
    }
    for (let x = 0, start = row * size.width; x < width; x++) {
      out[start + cells[x]] += line[x] * shares[x];
      out[start + cells[x] + 1] += line[x] * (scaleX - shares[x]);
    }
  }
  return planeOf(size, out.subarray(0, size.width * size.height));
}

/** Nearest neighbour, which is enough for weights. */
export function enlarge(plane: Plane, { width, height }: Size): Float32Array {
  const out = new Float32Array(width * height);
  const columns = new Int32Array(width).map((_, x) => Math.floor(((x + 0.5) * plane.width) / width));
  for (let y = 0; y < height; y++) {
    const row = Math.floor(((y + 0.5) * plane.height) / height) * plane.width;
    for (let x = 0; x < width; x++) out[y * width + x] = plane.data[row + columns[x]];
  }
  return out;
}

/** `size` times `factor`, rounded, and never enlarged. */
export function scaled({ width, height }: Size, factor: number): Size {
  const side = (length: number): number => Math.min(length, Math.max(8, Math.round(length * factor)));
  return { width: side(width), height: side(height) };
}

/** `size`, reduced to about `pixels` if it is larger. */
export function withArea(size: Size, pixels: number): Size {
  return scaled(size, Math.sqrt(pixels / (size.width * size.height)));
}

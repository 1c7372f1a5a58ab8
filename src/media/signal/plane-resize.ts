/** Changes the size of a plane: down by area averaging, and up by nearest neighbour. */
import { planeOf, type Plane, type Size } from './plane';
import { project, type AxisMap } from './projection';

function areaMeans(pixels: number, outputs: number): AxisMap {
  const taps = Math.ceil(outputs / pixels) + 1;
  const first = new Int32Array(pixels);
  const weights = new Float32Array(pixels * taps);
  for (let x = 0; x < pixels; x++) {
    const [start, end] = [(x * outputs) / pixels, ((x + 1) * outputs) / pixels];
    first[x] = Math.floor(start);
    for (let k = 0, cell = first[x]; cell < end; k++, cell++) {
      weights[x * taps + k] = Math.min(end, cell + 1) - Math.max(start, cell);
    }
  }
  return { outputs, first, weights };
}

/** Shrinks by averaging over areas. A pixel that straddles two cells is shared between them. */
export function shrink({ width, height, data }: Plane, size: Size): Plane {
  return planeOf(size, project(data, areaMeans(width, size.width), areaMeans(height, size.height)));
}

/** Nearest neighbour, which is enough for weights. */
export function enlarge(plane: Plane, { width, height }: Size): Float32Array {
  const out = new Float32Array(width * height);
  const columns = new Int32Array(width).map((_, x) => Math.floor(((x + 0.5) * plane.width) / width));
  const { data } = plane;
  for (let y = 0, last = -1; y < height; y++) {
    const row = Math.floor(((y + 0.5) * plane.height) / height) * plane.width;
    if (row === last) out.copyWithin(y * width, (y - 1) * width, y * width);
    else for (let x = 0; x < width; x++) out[y * width + x] = data[row + columns[x]];
    last = row;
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

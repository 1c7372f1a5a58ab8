/**
 * Neighbourhood filters on a plane: the box filter by running sums, grey-scale erosion, local contrast normalisation
 * and central differences.
 */
import { planeOf, type Plane } from './plane';
import { plus, times } from './vector';

/** The mean over a square of side `2 * radius + 1`, with the border repeated. */
export function boxBlur({ width, height, data }: Plane, radius: number): Plane {
  const side = 2 * radius + 1;
  const scale = 1 / (side * side);
  const out = new Float32Array(data.length);
  // Column sums, padded on both sides so that the inner loop needs no test.
  const padded = new Float64Array(width + side);
  const sums = padded.subarray(radius, radius + width);
  const rowAt = (y: number): number => Math.max(0, Math.min(height - 1, y)) * width;
  for (let y = -radius - 1; y < radius; y++) {
    for (let x = 0, row = rowAt(y); x < width; x++) sums[x] += data[row + x];
  }
  for (let y = 0; y < height; y++) {
    const entering = rowAt(y + radius);
    const leaving = rowAt(y - radius - 1);
    for (let x = 0; x < width; x++) sums[x] += data[entering + x] - data[leaving + x];
    padded.fill(sums[0], 0, radius).fill(sums[width - 1], radius + width);
    let sum = 0;
    for (let x = 0; x < side; x++) sum += padded[x];
    for (let x = 0, at = y * width; x < width; x++, at++) {
      out[at] = sum * scale;
      sum += padded[x + side] - padded[x];
    }
  }
  return { width, height, data: out };
}

/** The least value in each 3×3 square. */
export function erode({ width, height, data }: Plane): Plane {
  const across = new Float32Array(data.length);
  const out = new Float32Array(data.length);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      across[at] = Math.min(data[x > 0 ? at - 1 : at], data[at], data[x < width - 1 ? at + 1 : at]);
    }
  }
  for (let at = 0; at < data.length; at++) {
    const above = at >= width ? at - width : at;
    out[at] = Math.min(across[above], across[at], across[at + width < data.length ? at + width : at]);
  }
  return { width, height, data: out };
}

/** Contrast below this many levels is taken for noise, and is not amplified. */
const FAINT = 3;

/** Detail divided by its local contrast. This is much the same in a picture before and after a change of tone. */
export function texture(plane: Plane, radius: number): Plane {
  const detail = boxBlur(plane, radius).data;
  const squares = new Float32Array(detail.length);
  for (let i = 0; i < detail.length; i++) {
    detail[i] = plane.data[i] - detail[i];
    squares[i] = detail[i] * detail[i];
  }
  const power = boxBlur(planeOf(plane, squares), radius + 1).data;
  for (let i = 0; i < detail.length; i++) detail[i] /= Math.sqrt(power[i] + FAINT * FAINT);
  return planeOf(plane, detail);
}

/** The plane moved by whole pixels, with the border repeated: the result at `(x, y)` is from `(x + dx, y + dy)`. */
function shifted({ width, height, data }: Plane, dx: number, dy: number): Float32Array {
  const out = new Float32Array(data.length);
  for (let y = 0; y < height; y++) {
    const from = Math.max(0, Math.min(height - 1, y + dy)) * width;
    out.set(data.subarray(from + Math.max(0, dx), from + width + Math.min(0, dx)), y * width + Math.max(0, -dx));
    if (dx > 0) out.fill(data[from + width - 1], (y + 1) * width - dx, (y + 1) * width);
    else out.fill(data[from], y * width, y * width - dx);
  }
  return out;
}

/** Central differences across and down. */
export function gradients(plane: Plane): [Float32Array, Float32Array] {
  const slope = (dx: number, dy: number): Float32Array => {
    const [ahead, behind] = [shifted(plane, dx, dy), shifted(plane, -dx, -dy)];
    for (let i = 0; i < ahead.length; i++) ahead[i] = (ahead[i] - behind[i]) / 2;
    return ahead;
  };
  return [slope(1, 0), slope(0, 1)];
}

/** For each place, the sums of its neighbours at each distance and along each axis: the parts of a symmetric filter. */
export function ringSums(plane: Plane): Float32Array[] {
  const pair = (from: Plane, dx: number, dy: number): Float32Array =>
    plus(shifted(from, dx, dy), shifted(from, -dx, -dy));
  const [across, down] = [pair(plane, 1, 0), pair(plane, 0, 1)];
  const [farAcross, farDown] = [pair(plane, 2, 0), pair(plane, 0, 2)];
  const knight = plus(pair(planeOf(plane, farAcross), 0, 1), pair(planeOf(plane, farDown), 1, 0));
  return [across, down, pair(planeOf(plane, across), 0, 1), farAcross, farDown, knight];
}

/** The mean square of the places that are seen around each place. */
export function localPower(plane: Plane, seen: Float32Array, radius: number): Float32Array {
  const power = boxBlur(planeOf(plane, times(times(plane.data, plane.data), seen)), radius).data;
  const share = boxBlur(planeOf(plane, seen), radius).data;
  for (let i = 0; i < power.length; i++) power[i] = Math.max(0, power[i]) / (share[i] + 1e-6);
  return power;
}

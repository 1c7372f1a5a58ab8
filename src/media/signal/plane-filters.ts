/**
 * Neighbourhood filters on a plane: the box filter, grey-scale erosion, local contrast normalisation, central
 * differences, and the parts of small symmetric filters. All repeat the plane's border.
 */
import { PLANES_KERNELS, type Functions } from './compiled/planes';
import { planeOf, type Plane, type Size } from './plane';

/** Filters between arrays in the kernels' memory, for callers that chain several without copying planes out. */
export class FilterChain {
  /** @param line - Room for a row and twice the largest radius. */
  constructor(
    private readonly run: Functions,
    private readonly size: Size,
    private readonly line: Float32Array,
  ) {}

  /** `out` must be another array than `plane`. */
  blur(out: Float32Array, plane: Float32Array, radius: number): void {
    const { width, height } = this.size;
    if (width + 2 * radius > this.line.length) throw new RangeError(`no room to blur by ${radius}`);
    this.run.boxBlur(out.byteOffset, plane.byteOffset, this.line.byteOffset, width, height, radius);
  }

  /** The local mean of `a` times `b`. `spare` may be either of them. */
  pool(out: Float32Array, a: Float32Array, b: Float32Array, spare: Float32Array, radius: number): void {
    this.run.multiply(spare.byteOffset, a.byteOffset, b.byteOffset, out.length);
    this.blur(out, spare, radius);
  }

  /** Overwrites `plane` and `spare`. */
  texture(out: Float32Array, plane: Float32Array, spare: Float32Array, radius: number): void {
    this.blur(out, plane, radius);
    this.run.subtractBlur(out.byteOffset, spare.byteOffset, plane.byteOffset, out.length);
    this.blur(plane, spare, radius + 1);
    this.run.divideByContrast(out.byteOffset, plane.byteOffset, out.length, FAINT * FAINT);
  }
}

/** Contrast below this many levels is taken for noise, and is not amplified. */
const FAINT = 3;

/** The mean over a square of side `2 * radius + 1`. */
export function boxBlur(plane: Plane, radius: number): Plane {
  const floats = [Float32Array, plane.width * plane.height] as const;
  const { run, given, out, line } = PLANES_KERNELS.borrow({
    given: floats,
    out: floats,
    line: [Float32Array, plane.width + 2 * radius],
  });
  given.set(plane.data);
  new FilterChain(run, plane, line).blur(out, given, radius);
  return planeOf(plane, out.slice());
}

/** Detail divided by its local contrast. This is much the same in a picture before and after a change of tone. */
export function texture(plane: Plane, radius: number): Plane {
  const floats = [Float32Array, plane.width * plane.height] as const;
  const { run, given, out, spare, line } = PLANES_KERNELS.borrow({
    given: floats,
    out: floats,
    spare: floats,
    line: [Float32Array, plane.width + 2 * radius + 2],
  });
  given.set(plane.data);
  new FilterChain(run, plane, line).texture(out, given, spare, radius);
  return planeOf(plane, out.slice());
}

/** The mean square of the places that are seen around each place. */
export function localPower(plane: Plane, seen: Float32Array, radius: number): Float32Array {
  const floats = [Float32Array, plane.width * plane.height] as const;
  const { run, given, mask, power, line } = PLANES_KERNELS.borrow({
    given: floats,
    mask: floats,
    power: floats,
    line: [Float32Array, plane.width + 2 * radius],
  });
  const filters = new FilterChain(run, plane, line);
  given.set(plane.data);
  mask.set(seen);
  run.multiply(given.byteOffset, given.byteOffset, given.byteOffset, given.length);
  filters.pool(power, given, mask, given, radius);
  filters.blur(given, mask, radius);
  run.localPower(power.byteOffset, given.byteOffset, power.length);
  return power.slice();
}

/** The least value in each 3×3 square. */
export function erode({ width, height, data }: Plane): Plane {
  const { run, out, padded } = PLANES_KERNELS.borrow({
    out: [Float32Array, width * height],
    padded: [Float32Array, (width + 2) * (height + 2)],
  });
  out.set(data);
  run.pad(padded.byteOffset, out.byteOffset, width, height, 1);
  run.erode(out.byteOffset, padded.byteOffset, width, height);
  return { width, height, data: out.slice() };
}

/** A neighbour, at most `REACH` away along each axis, and its weight. */
type Tap = readonly [dx: number, dy: number, weight: number];
const REACH = 2;

function applyFilters({ width, height, data }: Plane, filters: readonly (readonly Tap[])[]): Float32Array[] {
  const stride = width + 2 * REACH;
  const most = (2 * REACH + 1) ** 2;
  const { run, out, padded, shifts, weights } = PLANES_KERNELS.borrow({
    out: [Float32Array, width * height],
    padded: [Float32Array, stride * (height + 2 * REACH)],
    shifts: [Int32Array, most],
    weights: [Float32Array, most],
  });
  out.set(data);
  run.pad(padded.byteOffset, out.byteOffset, width, height, REACH);
  return filters.map((taps) => {
    shifts.set(taps.map(([dx, dy]) => (dy + REACH) * stride + dx + REACH));
    weights.set(taps.map(([, , weight]) => weight));
    const [from, to] = [padded.byteOffset, out.byteOffset];
    run.sumShifted(to, from, stride, width, height, shifts.byteOffset, weights.byteOffset, taps.length);
    return out.slice();
  });
}

/** Central differences across and down. */
export function gradients(plane: Plane): [Float32Array, Float32Array] {
  const slope = (dx: number, dy: number): Tap[] => [
    [dx, dy, 0.5],
    [-dx, -dy, -0.5],
  ];
  const [across, down] = applyFilters(plane, [slope(1, 0), slope(0, 1)]);
  return [across, down];
}

/** A neighbour and its mirror images. */
function ring(dx: number, dy: number): Tap[] {
  const sides = (distance: number): number[] => (distance ? [distance, -distance] : [0]);
  return sides(dx).flatMap((x) => sides(dy).map((y): Tap => [x, y, 1]));
}

const KNIGHT = [...ring(2, 1), ...ring(1, 2)];
const SUMS = [ring(1, 0), ring(0, 1), ring(1, 1), ring(2, 0), ring(0, 2), KNIGHT];
const MEANS = [[...ring(1, 0), ...ring(0, 1)], ring(1, 1), [...ring(2, 0), ...ring(0, 2)], KNIGHT].map((taps) =>
  taps.map(([dx, dy]): Tap => [dx, dy, 1 / taps.length]),
);

/** For each place, the sums of its neighbours at each distance and along each axis: the parts of a symmetric filter. */
export function ringSums(plane: Plane): Float32Array[] {
  return applyFilters(plane, SUMS);
}

/** For each place, the means of its neighbours at distances of 1, √2, 2 and √5: the parts of an isotropic filter. */
export function ringMeans(plane: Plane): Float32Array[] {
  return applyFilters(plane, MEANS);
}

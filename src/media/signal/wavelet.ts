/** The CDF 9/7 wavelet transform by lifting, in place: each coefficient stays where a sample was. */
import { planeOf, type Plane, type Size } from './plane';
import { boxBlur } from './plane-filters';
import { tabulate } from './vector';

const LIFTS = [-1.586134342, -0.052980119, 0.882911076, 0.443506852];
/** Makes the transform nearly orthonormal. */
const SCALE = 1.149604399;
const LEVELS = 5;

/** The details of one orientation at one scale. */
export interface Subband extends Size {
  /** Where in the plane each of them lies, by rows. */
  readonly places: Int32Array;
}

/** Between the samples of each level, finest first. */
function stepsFor({ width, height }: Size): number[] {
  const steps = Array.from({ length: LEVELS }, (_, level) => 2 ** level);
  return steps.filter((step) => 2 * step < Math.min(width, height));
}

/** One level along one line, mirrored at its ends. */
function liftLine(data: Float32Array, start: number, stride: number, count: number, inverse: boolean): void {
  const last = start + stride * (count - 1);
  const scale = (even: number): void => {
    for (let k = 0, at = start; k < count; k++, at += stride) data[at] *= k % 2 ? 1 / even : even;
  };
  if (inverse) scale(1 / SCALE);
  for (const step of inverse ? [3, 2, 1, 0] : [0, 1, 2, 3]) {
    const lift = inverse ? -LIFTS[step] : LIFTS[step];
    for (let at = step % 2 ? start : start + stride; at <= last; at += 2 * stride) {
      data[at] += lift * (data[at > start ? at - stride : at + stride] + data[at < last ? at + stride : at - stride]);
    }
  }
  if (!inverse) scale(SCALE);
}

export function transformWavelets(plane: Plane, direction: 'forward' | 'inverse'): Float32Array {
  const { width, height } = plane;
  const [data, inverse] = [plane.data.slice(), direction === 'inverse'];
  for (const step of inverse ? stepsFor(plane).reverse() : stepsFor(plane)) {
    for (let y = 0; y < height; y += step) liftLine(data, y * width, step, Math.ceil(width / step), inverse);
    for (let x = 0; x < width; x += step) liftLine(data, x, step * width, Math.ceil(height / step), inverse);
  }
  return data;
}

/** Every coefficient but those of the coarsest approximation. */
export function subbandsOf(size: Size): Subband[] {
  return stepsFor(size).flatMap((step) =>
    [1, 2, 3].map((orientation) => {
      const [left, top] = [step * (orientation & 1), step * (orientation >> 1)];
      const [width, height] = [size.width - left, size.height - top].map((side) => Math.ceil(side / (2 * step)));
      const places = new Int32Array(width * height).map(
        (_, i) => (top + 2 * step * Math.floor(i / width)) * size.width + left + 2 * step * (i % width),
      );
      return { width, height, places };
    }),
  );
}

/** The mean square of each coefficient of a subband and its eight neighbours. */
export function pooledPower(band: Subband, coefficients: Float32Array): Float32Array {
  const squares = tabulate(band.places.length, (i) => coefficients[band.places[i]] ** 2);
  return boxBlur(planeOf(band, squares), 1).data.map(Math.abs);
}

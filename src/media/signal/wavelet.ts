/** The CDF 9/7 wavelet transform by lifting, in place: each coefficient stays where a sample was. */
import { PLANES_KERNELS } from './compiled/planes';
import { planeOf, type Plane, type Size } from './plane';
import { boxBlur } from './plane-filters';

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

export function transformWavelets(plane: Plane, direction: 'forward' | 'inverse'): Float32Array {
  const { width, height } = plane;
  const room = [Float32Array, (width + 3) * (height + 3)] as const;
  const { run, data, a, b } = PLANES_KERNELS.borrow({ data: [Float32Array, width * height], a: room, b: room });
  const inverse = direction === 'inverse';
  data.set(plane.data);
  for (const step of inverse ? stepsFor(plane).reverse() : stepsFor(plane)) {
    run.liftLevel(data.byteOffset, a.byteOffset, b.byteOffset, width, height, step, inverse);
  }
  return data.slice();
}

/** Every coefficient but those of the coarsest approximation. */
export function subbandsOf(size: Size): Subband[] {
  return stepsFor(size).flatMap((step) =>
    [1, 2, 3].map((orientation) => {
      const [left, top] = [step * (orientation & 1), step * (orientation >> 1)];
      const [width, height] = [size.width - left, size.height - top].map((side) => Math.ceil(side / (2 * step)));
      const places = new Int32Array(width * height);
      for (let y = 0; y < height; y++) {
        for (let x = 0; x < width; x++) places[y * width + x] = (top + 2 * step * y) * size.width + left + 2 * step * x;
      }
      return { width, height, places };
    }),
  );
}

/** The mean square of each coefficient of a subband and its eight neighbours. */
export function pooledPower(band: Subband, coefficients: Float32Array): Float32Array {
  const { places } = band;
  const squares = new Float32Array(places.length);
  for (let i = 0; i < places.length; i++) squares[i] = coefficients[places[i]] * coefficients[places[i]];
  return boxBlur(planeOf(band, squares), 1).data;
}

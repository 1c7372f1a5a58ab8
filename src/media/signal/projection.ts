/** A separable, banded linear map from a plane to a smaller one: what shrinking and fitting a spline have in common. */
import { PLANES_KERNELS } from './compiled/planes';

/** The map along one side. */
export interface AxisMap {
  /** How many values come out. */
  readonly outputs: number;
  /** For each pixel, the first output that it adds to. */
  readonly first: Int32Array;
  /** For each pixel, its weight in that output and in each of the next few. Those beyond the last are zero. */
  readonly weights: Float32Array;
  /** A Cholesky factor to solve the sums by, if any: entry `(i, i - k)` is at `4i + k`, for `k` under 4. */
  readonly factor?: Float32Array;
}

/** Pixels that are copied in at a time. */
const BATCH = 1 << 14;

const inFours = (count: number): number => (count + 3) & ~3;

/** @param source - The plane's data, or a function that gives each row in turn and borrows no kernels. */
export function project(
  source: Float32Array | ((y: number) => Float32Array),
  across: AxisMap,
  down: AxisMap,
): Float32Array {
  const [width, height] = [across.first.length, down.first.length];
  const [stride, columns, rows] = [width, across.outputs, down.outputs].map(inFours);
  const batch = typeof source === 'function' ? 1 : Math.ceil(BATCH / width);
  const { run, given, sums, turned, first, weights, factor } = PLANES_KERNELS.borrow({
    given: [Float32Array, batch * width],
    sums: [Float32Array, Math.max(stride, columns) * rows],
    turned: [Float32Array, Math.max(stride, columns) * rows],
    first: [Int32Array, Math.max(width, height)],
    weights: [Float32Array, Math.max(across.weights.length, down.weights.length)],
    factor: [Float32Array, 4 * Math.max(columns, rows)],
  });
  /** Sums rows of `length` values along one axis, and leaves the result transposed in `turned`. */
  const pass = (axis: AxisMap, length: number, step: number, rowsAt: (top: number) => Float32Array): void => {
    const [count, padded] = [axis.first.length, inFours(length)];
    const taps = axis.weights.length / count;
    first.set(axis.first);
    weights.set(axis.weights);
    sums.fill(0, 0, padded * inFours(axis.outputs));
    for (let top = 0; top < count; top += step) {
      const [firsts, shares] = [first.byteOffset + 4 * top, weights.byteOffset + 4 * top * taps];
      const from = rowsAt(top).byteOffset;
      run.spreadRows(sums.byteOffset, from, length, padded, Math.min(step, count - top), firsts, shares, taps);
    }
    if (axis.factor) {
      factor.set(axis.factor);
      run.solveBanded(sums.byteOffset, padded, axis.outputs, factor.byteOffset);
    }
    run.transpose(turned.byteOffset, sums.byteOffset, padded, inFours(axis.outputs));
  };
  pass(down, width, batch, (top) => {
    const end = Math.min(height, top + batch) * width;
    given.set(typeof source === 'function' ? source(top) : source.subarray(top * width, end));
    return given;
  });
  pass(across, rows, width, () => turned);
  for (let y = 1; y < down.outputs && columns > across.outputs; y++) {
    turned.copyWithin(y * across.outputs, y * columns, y * columns + across.outputs);
  }
  return turned.slice(0, across.outputs * down.outputs);
}

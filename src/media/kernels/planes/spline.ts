/** The expansion of a spline grid. Copies depend on every rounding here, and on the order of the sums. */
import { floatAt, from, intAt } from './lanes';

/**
 * One row of pixels, from the four rows of `columns` nodes at `nodes` and their four weights at `down`.
 *
 * @param line - Room for `columns` doubles.
 * @param ends - For each node, the pixel at which those that depend on it first come to an end.
 * @param across - Four arrays of `width` doubles: each pixel's weight for its first node, its second, and so on.
 */
export function expandRow(
  out: usize,
  nodes: usize,
  columns: i32,
  down: usize,
  line: usize,
  ends: usize,
  across: usize,
  width: i32,
): void {
  for (let i = 0; i < columns; i += 2) {
    let sum = f64x2.splat(0);
    for (let k = 0; k < 4; k++) {
      const pair = f64x2.promote_low_f32x4(v128.load64_zero(from(nodes, k * columns + i)));
      sum = f64x2.add(sum, f64x2.mul(f64x2.splat(floatAt(down, k)), pair));
      sum = f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(sum));
    }
    v128.store(from(line, 2 * i), sum);
  }
  const step = (<usize>width) << 3;
  for (let node = 0, x = 0; x < width; node++) {
    const values = from(line, 2 * node);
    const a = v128.load64_splat(values);
    const b = v128.load64_splat(values, 8);
    const c = v128.load64_splat(values, 16);
    const d = v128.load64_splat(values, 24);
    const end = intAt(ends, node);
    for (; x < end; x += 2) {
      const weights = from(across, 2 * x);
      let sum = f64x2.add(f64x2.mul(a, v128.load(weights)), f64x2.mul(b, v128.load(weights + step)));
      sum = f64x2.add(sum, f64x2.mul(c, v128.load(weights + 2 * step)));
      sum = f64x2.add(sum, f64x2.mul(d, v128.load(weights + 3 * step)));
      v128.store64_lane(from(out, x), f32x4.demote_f64x2_zero(sum), 0);
    }
    x = end;
  }
}

/** Maps a plane to fewer rows. Columns are done the same way after a transposition. Strides are multiples of four. */
import { addScaled } from './filters';
import { all, at, div, floatAt, from, highs, intAt, lows, mul, put, sub, zipHigh, zipLow } from './lanes';

/** Adds each of `count` rows to `taps` rows of `sums`, from its entry in `first` on, under its `weights`. */
export function spreadRows(
  sums: usize,
  rows: usize,
  width: i32,
  stride: i32,
  count: i32,
  first: usize,
  weights: usize,
  taps: i32,
): void {
  for (let y = 0; y < count; y++) {
    for (let k = 0; k < taps; k++) {
      const weight = floatAt(weights, y * taps + k);
      if (weight != 0) addScaled(from(sums, (intAt(first, y) + k) * stride), from(rows, y * width), width, weight);
    }
  }
}

/** Solves every column in place, given a Cholesky factor of four diagonals whose entry `(i, i - k)` is at `4i + k`. */
export function solveBanded(plane: usize, stride: i32, rows: i32, factor: usize): void {
  for (let pass = 0; pass < 2; pass++) {
    for (let n = 0; n < rows; n++) {
      const i = pass ? rows - 1 - n : n;
      const row = from(plane, i * stride);
      for (let k = 1; k < 4 && k <= n; k++) {
        const known = from(row, (pass ? k : -k) * stride);
        const weight = all(floatAt(factor, 4 * (pass ? i + k : i) + k));
        for (let x = 0; x < stride; x += 4) put(row, x, sub(at(row, x), mul(weight, at(known, x))));
      }
      const pivot = all(floatAt(factor, 4 * i));
      for (let x = 0; x < stride; x += 4) put(row, x, div(at(row, x), pivot));
    }
  }
}

/** Both sides are multiples of four. */
export function transpose(out: usize, plane: usize, width: i32, height: i32): void {
  for (let y = 0; y < height; y += 4) {
    for (let x = 0; x < width; x += 4) {
      const corner = from(plane, y * width + x);
      const a = at(corner, 0);
      const b = at(corner, width);
      const c = at(corner, 2 * width);
      const d = at(corner, 3 * width);
      const to = from(out, x * height + y);
      put(to, 0, lows(zipLow(a, b), zipLow(c, d)));
      put(to, height, highs(zipLow(a, b), zipLow(c, d)));
      put(to, 2 * height, lows(zipHigh(a, b), zipHigh(c, d)));
      put(to, 3 * height, highs(zipHigh(a, b), zipHigh(c, d)));
    }
  }
}

/** The CDF 9/7 wavelet transform by lifting. */
import { add, all, at, floatAt, from, mul, put, putFloat } from './lanes';
import { transpose } from './projection';

/** Makes the transform nearly orthonormal. */
const SCALE: f32 = 1.149604399;

function scaleRows(plane: usize, stride: i32, rows: i32, even: f32): void {
  for (let y = 0; y < rows; y++) {
    const factor = all(y & 1 ? 1 / even : even);
    for (let i = y * stride; i < (y + 1) * stride; i += 4) put(plane, i, mul(at(plane, i), factor));
  }
}

/** Adds to every other row a multiple of its two neighbours, which are mirrored at the ends. */
function lift(plane: usize, stride: i32, rows: i32, first: i32, amount: f32): void {
  for (let y = first; y < rows; y += 2) {
    const row = from(plane, y * stride);
    const above = from(row, y > 0 ? -stride : stride);
    const below = from(row, y < rows - 1 ? stride : -stride);
    for (let x = 0; x < stride; x += 4) put(row, x, add(at(row, x), mul(all(amount), add(at(above, x), at(below, x)))));
  }
}

function liftColumns(plane: usize, stride: i32, rows: i32, inverse: bool): void {
  if (inverse) scaleRows(plane, stride, rows, 1 / SCALE);
  for (let n = 0; n < 4; n++) {
    const step = inverse ? 3 - n : n;
    const amount: f32 = step == 0 ? -1.586134342 : step == 1 ? -0.052980119 : step == 2 ? 0.882911076 : 0.443506852;
    lift(plane, stride, rows, 1 - (step & 1), inverse ? -amount : amount);
  }
  if (!inverse) scaleRows(plane, stride, rows, SCALE);
}

/** One level, in place, on the samples that are `step` apart. `a` and `b` hold the plane with sides rounded up to four. */
export function liftLevel(plane: usize, a: usize, b: usize, width: i32, height: i32, step: i32, inverse: bool): void {
  const columns = (width + step - 1) / step;
  const rows = (height + step - 1) / step;
  const across = (columns + 3) & ~3;
  const down = (rows + 3) & ~3;
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++) putFloat(a, y * across + x, floatAt(plane, (y * width + x) * step));
  }
  liftColumns(a, across, rows, inverse);
  transpose(b, a, across, down);
  liftColumns(b, down, columns, inverse);
  transpose(a, b, down, across);
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++) putFloat(plane, (y * width + x) * step, floatAt(a, y * across + x));
  }
}

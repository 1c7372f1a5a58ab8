/** The loops over small frames of bytes. Arrays are given by their addresses, and may be read a vector past their ends. */
import { add, all, at, floatAt, mul, put, putFloat, total } from '../planes/lanes';

function floatsOf(halves: v128): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(halves));
}

function byteAt(address: usize): f32 {
  return f32(load<u8>(address));
}

/** For each cell of two by two pixels, adds its mean to `light`, and the mean difference along its diagonals to `contrast`. */
export function addCells(luma: usize, columns: i32, rows: i32, light: usize, contrast: usize): void {
  const low = i16x8.splat(255);
  for (let y = 0, cell = 0; y < rows; y++) {
    let upper = luma + 4 * y * columns;
    const end = cell + columns;
    for (; cell + 4 <= end; cell += 4, upper += 8) {
      const first = v128.load64_zero(upper);
      const second = v128.load64_zero(upper + 2 * columns);
      const a = v128.and(first, low);
      const b = i16x8.shr_u(first, 8);
      const c = v128.and(second, low);
      const d = i16x8.shr_u(second, 8);
      const sum = i16x8.add(i16x8.add(a, b), i16x8.add(c, d));
      const spread = i16x8.add(i16x8.abs(i16x8.sub(a, d)), i16x8.abs(i16x8.sub(b, c)));
      put(light, cell, add(at(light, cell), mul(floatsOf(sum), all(0.25))));
      put(contrast, cell, add(at(contrast, cell), mul(floatsOf(spread), all(0.5))));
    }
    for (; cell < end; cell++, upper += 2) {
      const a = byteAt(upper);
      const b = byteAt(upper + 1);
      const c = byteAt(upper + 2 * columns);
      const d = byteAt(upper + 2 * columns + 1);
      putFloat(light, cell, floatAt(light, cell) + (a + b + c + d) * 0.25);
      putFloat(contrast, cell, floatAt(contrast, cell) + (abs(a - d) + abs(b - c)) * 0.5);
    }
  }
}

/** Adds `share` of each byte to a float. */
export function addBytes(bytes: usize, count: i32, share: f32, sums: usize): void {
  for (let i = 0; i < count; i += 4) {
    const four = floatsOf(i16x8.extend_low_i8x16_u(v128.load32_zero(bytes + i)));
    put(sums, i, add(at(sums, i), mul(four, all(share))));
  }
}

/** The sum of `floats` times signed `bytes`, over the root of the sum of `weights` times the bytes' squares. */
export function cosine(floats: usize, bytes: usize, weights: usize, count: i32): f64 {
  let products = all(0);
  let powers = all(0);
  for (let i = 0; i < count; i += 4) {
    const four = floatsOf(i16x8.extend_low_i8x16_s(v128.load32_zero(bytes + i)));
    products = add(products, mul(four, at(floats, i)));
    powers = add(powers, mul(mul(four, four), at(weights, i)));
  }
  return total(products) / sqrt(total(powers) + 1e-9);
}

/** The product of a matrix with a vector. Each row is `length` floats long, which is a multiple of four. */
export function multiplyRows(matrix: usize, rows: i32, length: i32, vector: usize, out: usize): void {
  for (let row = 0; row < rows; row++) {
    let sums = all(0);
    for (let i = 0; i < length; i += 4) sums = add(sums, mul(at(matrix, row * length + i), at(vector, i)));
    putFloat(out, row, f32(total(sums)));
  }
}

/** The loops over small frames of bytes. Arrays are given by their addresses, and may be read a vector past their ends. */

function floatsOf(halves: v128): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(halves));
}

function byteAt(address: usize): f32 {
  return f32(load<u8>(address));
}

function add(address: usize, value: f32): void {
  store<f32>(address, load<f32>(address) + value);
}

function addFour(address: usize, values: v128): void {
  v128.store(address, f32x4.add(v128.load(address), values));
}

function total(lanes: v128): f32 {
  const pair = f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1);
  return pair + f32x4.extract_lane(lanes, 2) + f32x4.extract_lane(lanes, 3);
}

/** For each cell of two by two pixels, adds its mean to `light`, and the mean difference along its diagonals to `contrast`. */
export function addCells(luma: usize, columns: usize, rows: usize, light: usize, contrast: usize): void {
  const low = i16x8.splat(255);
  for (let y: usize = 0; y < rows; y++) {
    let x: usize = 0;
    for (; x + 4 <= columns; x += 4) {
      const at = luma + 4 * y * columns + 2 * x;
      const upper = v128.load64_zero(at);
      const lower = v128.load64_zero(at + 2 * columns);
      const a = v128.and(upper, low);
      const b = i16x8.shr_u(upper, 8);
      const c = v128.and(lower, low);
      const d = i16x8.shr_u(lower, 8);
      const sum = i16x8.add(i16x8.add(a, b), i16x8.add(c, d));
      const spread = i16x8.add(i16x8.abs(i16x8.sub(a, d)), i16x8.abs(i16x8.sub(b, c)));
      addFour(light + 4 * (y * columns + x), f32x4.mul(floatsOf(sum), f32x4.splat(0.25)));
      addFour(contrast + 4 * (y * columns + x), f32x4.mul(floatsOf(spread), f32x4.splat(0.5)));
    }
    for (; x < columns; x++) {
      const at = luma + 4 * y * columns + 2 * x;
      const a = byteAt(at);
      const b = byteAt(at + 1);
      const c = byteAt(at + 2 * columns);
      const d = byteAt(at + 2 * columns + 1);
      add(light + 4 * (y * columns + x), (a + b + c + d) * 0.25);
      add(contrast + 4 * (y * columns + x), (abs(a - d) + abs(b - c)) * 0.5);
    }
  }
}

/** Adds `share` of each byte to a float. */
export function addBytes(bytes: usize, count: usize, share: f32, sums: usize): void {
  for (let i: usize = 0; i < count; i += 4) {
    const four = floatsOf(i16x8.extend_low_i8x16_u(v128.load32_zero(bytes + i)));
    addFour(sums + 4 * i, f32x4.mul(four, f32x4.splat(share)));
  }
}

/** The sum of `floats` times signed `bytes`, over the root of the sum of `weights` times the bytes' squares. */
export function cosine(floats: usize, bytes: usize, weights: usize, count: usize): f32 {
  let products = f32x4.splat(0);
  let powers = f32x4.splat(0);
  for (let i: usize = 0; i < count; i += 4) {
    const four = floatsOf(i16x8.extend_low_i8x16_s(v128.load32_zero(bytes + i)));
    products = f32x4.add(products, f32x4.mul(four, v128.load(floats + 4 * i)));
    powers = f32x4.add(powers, f32x4.mul(f32x4.mul(four, four), v128.load(weights + 4 * i)));
  }
  return total(products) / sqrt(total(powers) + 1e-9);
}

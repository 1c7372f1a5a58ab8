/** Adds `count` bytes, a multiple of four, to as many floats. */
export function addBytes(sums: usize, bytes: usize, count: usize): void {
  for (let i: usize = 0; i < count; i += 4) {
    const wide = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(bytes + i)));
    v128.store(sums + 4 * i, f32x4.add(v128.load(sums + 4 * i), f32x4.convert_i32x4_s(wide)));
  }
}

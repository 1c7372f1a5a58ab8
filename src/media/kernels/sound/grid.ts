/**
 * The mark's grid, as `audio/mark/assembly/chip-grid.ts` explains it. It is a frozen format. The sines here are
 * AssemblyScript's own, so they have the same bits under every JavaScript engine.
 */

export const HOP: usize = 128;
export const FIRST_BIN: usize = 2;
export const CHIPS: usize = 104;
export const BANDS: usize = 16;
export const LEVELS = 64;
export const ANGLES = 32;
export const UNMARKED = -128;

const WIDTHS = memory.data<u8>([2, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 9, 10, 12, 13, 14]);
const DIRECTIONS = memory.data(16 * ANGLES, 16);
for (let angle = 0; angle < ANGLES; angle++) {
  store<f64>(DIRECTIONS + 16 * angle, Math.cos((Math.PI * angle) / ANGLES));
  store<f64>(DIRECTIONS + 16 * angle, Math.sin((Math.PI * angle) / ANGLES), 8);
}

/** In chips. */
export function widthOf(band: usize): usize {
  return load<u8>(WIDTHS + band);
}

export function leftOf(angle: usize): f64 {
  return load<f64>(DIRECTIONS + 16 * angle);
}

export function rightOf(angle: usize): f64 {
  return load<f64>(DIRECTIONS + 16 * angle, 8);
}

function powerOfTwo(exponent: i32): f64 {
  return reinterpret<f64>(i64(1023 + exponent) << 52);
}

export function amplitudeOf(level: i32): f64 {
  return select(powerOfTwo((level >> 1) - 26) * select(Math.SQRT2, 1, level & 1), 0, level);
}

/** The square of the amplitude. */
export function powerOf(level: i32): f64 {
  return select(powerOfTwo(level - 52), 0, level);
}

/** The Vorbis window over two hops, scaled so that chips have the same size at every hop. */
export function windowAt(n: usize, hop: usize): f64 {
  const sine = Math.sin((Math.PI * (f64(n) + 0.5)) / f64(2 * hop));
  return Math.sqrt(2 / f64(HOP)) * Math.sin((Math.PI / 2) * sine * sine);
}

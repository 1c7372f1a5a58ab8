/** Small moves within and between vectors. The compiler inlines them. */

export function evenLanes(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 2, 4, 6);
}

export function oddLanes(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 1, 3, 5, 7);
}

export function swapHalves(a: v128): v128 {
  return v128.shuffle<f64>(a, a, 1, 0);
}

/** Two floats in memory, as doubles. */
export function loadWide(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

export function storeNarrow(at: usize, doubles: v128): void {
  v128.store64_lane(at, f32x4.demote_f64x2_zero(doubles), 0);
}

/** Added to a double, this rounds it to a whole number and leaves that in its low 32 bits. */
export const ROUNDER: f64 = 6755399441055744;

export function sumOfFloats(a: v128): f32 {
  const pairs = f32x4.add(a, swapHalves(a));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

export function mostOfFloats(a: v128): f32 {
  const pairs = f32x4.pmax(a, swapHalves(a));
  return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
}

export function sumOfDoubles(a: v128): f64 {
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}

/** The first less the second. */
export function differenceOfDoubles(a: v128): f64 {
  return f64x2.extract_lane(a, 0) - f64x2.extract_lane(a, 1);
}

export function productRe<T>(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return v128.sub<T>(v128.mul<T>(aRe, bRe), v128.mul<T>(aIm, bIm));
}

export function productIm<T>(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return v128.add<T>(v128.mul<T>(aRe, bIm), v128.mul<T>(aIm, bRe));
}

/** Of the block of four complex floats at `at`. */
export function powersOf(at: usize): v128 {
  const re = v128.load(at);
  const im = v128.load(at, 16);
  return f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im));
}

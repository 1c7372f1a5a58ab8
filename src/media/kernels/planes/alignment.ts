/** The steps by which two textures are compared, and the one is moved onto the other. */
import { add, all, at, div, floatAt, mul, put, sub, total } from './lanes';
import { entry } from './regression';

/** Lowers `inside` to `weight` where `theirs` is under `blank`, and returns the correlation under those weights. */
export function correlateTextures(ours: usize, theirs: usize, inside: usize, count: i32, blank: f32, weight: f32): f64 {
  put(ours, count, all(0));
  put(theirs, count, all(0));
  put(inside, count, all(0));
  let product: f64 = 0;
  let ownPower: f64 = 0;
  let power: f64 = 0;
  // Floats are summed only over short runs.
  for (let start = 0; start < count; start += 256) {
    let ab = all(0);
    let aa = ab;
    let bb = ab;
    for (let i = start, end = min(count, start + 256); i < end; i += 4) {
      const a = at(ours, i);
      const b = at(theirs, i);
      const share = mul(at(inside, i), v128.bitselect(all(weight), all(1), f32x4.lt(f32x4.abs(b), all(blank))));
      put(inside, i, share);
      ab = add(ab, mul(mul(share, a), b));
      aa = add(aa, mul(mul(share, a), a));
      bb = add(bb, mul(mul(share, b), b));
    }
    product += total(ab);
    ownPower += total(aa);
    power += total(bb);
  }
  return product / sqrt(ownPower * power + 1e-9);
}

/** Multiplies `theirs` by `inside` and `sign`, and writes how it then differs from `ours`. */
export function textureErrors(
  errors: usize,
  squares: usize,
  ours: usize,
  theirs: usize,
  inside: usize,
  count: i32,
  sign: f32,
): void {
  for (let i = 0; i < count; i += 4) {
    const value = mul(at(theirs, i), mul(all(sign), at(inside, i)));
    const error = v128.and(sub(value, at(ours, i)), f32x4.gt(at(inside, i), all(0)));
    put(theirs, i, value);
    put(errors, i, error);
    put(squares, i, mul(error, error));
  }
}

/** Turns local mean squares of error into Geman-McClure weights, in place. */
export function trustErrors(mismatch: usize, inside: usize, count: i32, typical: f32): void {
  for (let i = 0; i < count; i += 4) {
    const excess = add(all(1), mul(at(mismatch, i), all(1 / typical)));
    put(mismatch, i, v128.and(div(all(1), mul(excess, excess)), f32x4.ge(at(inside, i), all(1))));
  }
}

/** For the places that `gatherSamples` takes, how the texture changes with each of a homography's eight unknowns. */
export function motionTerms(
  terms: usize,
  room: i32,
  slopesX: usize,
  slopesY: usize,
  weights: usize,
  width: i32,
  height: i32,
  stride: i32,
): void {
  const step = (<usize>room) << 3;
  for (let row = 0, i = 0; row < height; row++) {
    const y = <f64>(2 * row + 1) / height - 1;
    for (; i < (row + 1) * width; i += stride) {
      if (!(floatAt(weights, i) > 0)) continue;
      const x = <f64>(2 * (i - row * width) + 1) / width - 1;
      const across = <f64>floatAt(slopesX, i) * width * 0.5;
      const down = <f64>floatAt(slopesY, i) * height * 0.5;
      store<f64>(terms, across * x);
      store<f64>(terms + step, across * y);
      store<f64>(terms + 2 * step, across);
      store<f64>(terms + 3 * step, down * x);
      store<f64>(terms + 4 * step, down * y);
      store<f64>(terms + 5 * step, down);
      store<f64>(terms + 6 * step, -x * (across * x + down * y));
      store<f64>(terms + 7 * step, -y * (across * x + down * y));
      terms = entry(terms, 1);
    }
  }
}

/** Solves each place's two equations of flow, and takes the result from its shift. */
export function bendStep(
  shiftX: usize,
  shiftY: usize,
  xx: usize,
  xy: usize,
  yy: usize,
  ex: usize,
  ey: usize,
  count: i32,
  damping: f32,
): void {
  for (let i = 0; i < count; i += 4) {
    const a = add(at(xx, i), all(damping));
    const b = at(xy, i);
    const c = add(at(yy, i), all(damping));
    const determinant = sub(mul(a, c), mul(b, b));
    put(shiftX, i, sub(at(shiftX, i), div(sub(mul(c, at(ex, i)), mul(b, at(ey, i))), determinant)));
    put(shiftY, i, sub(at(shiftY, i), div(sub(mul(a, at(ey, i)), mul(b, at(ex, i))), determinant)));
  }
}

/** Turns `product` into the fourth power of the local correlation, and `power` into 1 or 0 as it is above `blank`. */
export function agreementOf(product: usize, ownPower: usize, power: usize, count: i32, faint: f32, blank: f32): void {
  for (let i = 0; i < count; i += 4) {
    const mean = add(mul(add(at(ownPower, i), at(power, i)), all(0.5)), all(faint));
    const correlation = div(f32x4.pmax(at(product, i), all(0)), mean);
    const square = mul(correlation, correlation);
    // What is too small to matter becomes 0, since arithmetic on denormal floats is slow.
    put(product, i, v128.and(mul(square, square), f32x4.gt(square, all(1e-12))));
    put(power, i, v128.and(f32x4.gt(at(power, i), all(blank)), all(1)));
  }
}

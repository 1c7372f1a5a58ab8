/** Neighbourhood filters. Rows are written in order, so what a loop writes past the end of one, the next replaces. */
import { add, all, at, clamp, div, floatAt, from, intAt, mul, put, putFloat, sub } from './lanes';

export function addScaled(sums: usize, values: usize, count: i32, factor: f32): void {
  const factors = all(factor);
  for (let i = 0; i < count; i += 4) put(sums, i, add(at(sums, i), mul(factors, at(values, i))));
}

/** Sums `taps` runs of floats, which start `step` bytes apart but never outside `first` to `last`. */
function sumRuns(out: usize, count: i32, start: isize, step: isize, taps: i32, first: isize, last: isize): void {
  for (let x: isize = 0; x < count << 2; x += 64) {
    let a = all(0);
    let b = a;
    let c = a;
    let d = a;
    for (let k = 0, run = start; k < taps; k++, run += step) {
      const place = min(max(run, first), last) + x;
      a = add(a, v128.load(place));
      b = add(b, v128.load(place, 16));
      c = add(c, v128.load(place, 32));
      d = add(d, v128.load(place, 48));
    }
    v128.store(out + x, a);
    v128.store(out + x, b, 16);
    v128.store(out + x, c, 32);
    v128.store(out + x, d, 48);
  }
}

/** The sums of `taps` neighbouring floats, times `scale`. */
function sumAcross(out: usize, line: usize, count: i32, taps: i32, scale: v128): void {
  for (let x: usize = 0; x < <usize>(count << 2); x += 64) {
    let a = all(0);
    let b = a;
    let c = a;
    let d = a;
    for (let place = line + x, end = from(place, taps); place < end; place += 4) {
      a = add(a, v128.load(place));
      b = add(b, v128.load(place, 16));
      c = add(c, v128.load(place, 32));
      d = add(d, v128.load(place, 48));
    }
    v128.store(out + x, mul(a, scale));
    v128.store(out + x, mul(b, scale), 16);
    v128.store(out + x, mul(c, scale), 32);
    v128.store(out + x, mul(d, scale), 48);
  }
}

/** `line` is room for `width + 2 * radius` floats. Each sum is made afresh: a running one would drift in floats. */
export function boxBlur(out: usize, plane: usize, line: usize, width: i32, height: i32, radius: i32): void {
  const side = 2 * radius + 1;
  const scale = all(1 / <f32>(side * side));
  const sums = from(line, radius);
  const last = from(plane, (height - 1) * width);
  for (let y = 0; y < height; y++) {
    sumRuns(sums, width, from(plane, (y - radius) * width), width << 2, side, plane, last);
    for (let k = 0; k < radius; k++) {
      putFloat(line, k, floatAt(sums, 0));
      putFloat(sums, width + k, floatAt(sums, width - 1));
    }
    sumAcross(from(out, y * width), line, width, side, scale);
  }
}

/** Turns `blurred` into the detail that the blur took, and writes its squares. */
export function subtractBlur(blurred: usize, squares: usize, plane: usize, count: i32): void {
  for (let i = 0; i < count; i += 4) {
    const detail = sub(at(plane, i), at(blurred, i));
    put(blurred, i, detail);
    put(squares, i, mul(detail, detail));
  }
}

export function divideByContrast(detail: usize, power: usize, count: i32, floor: f32): void {
  for (let i = 0; i < count; i += 4) put(detail, i, div(at(detail, i), f32x4.sqrt(add(at(power, i), all(floor)))));
}

/** Divides each mean square by the share of places that went into it. */
export function localPower(power: usize, share: usize, count: i32): void {
  const least = all(1e-6);
  for (let i = 0; i < count; i += 4) put(power, i, div(f32x4.pmax(at(power, i), all(0)), add(at(share, i), least)));
}

/** Copies a plane into one that is `border` larger on every side, and repeats its edge there. */
export function pad(out: usize, plane: usize, width: i32, height: i32, border: i32): void {
  for (let y = -border; y < height + border; y++) {
    const row = from(plane, clamp(y, 0, height - 1) * width);
    const to = from(out, (y + border) * (width + 2 * border) + border);
    for (let x = 0; x < width; x += 4) put(to, x, at(row, x));
    for (let k = 0; k < border; k++) {
      putFloat(to, -1 - k, floatAt(row, 0));
      putFloat(to, width + k, floatAt(row, width - 1));
    }
  }
}

/** A weighted sum of shifted copies of a padded plane, whose rows are `stride` apart. */
export function sumShifted(
  out: usize,
  padded: usize,
  stride: i32,
  width: i32,
  height: i32,
  shifts: usize,
  weights: usize,
  taps: i32,
): void {
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += 8) {
      let a = all(0);
      let b = a;
      for (let k = 0; k < taps; k++) {
        const weight = v128.load32_splat(from(weights, k));
        const place = y * stride + x + intAt(shifts, k);
        a = add(a, mul(weight, at(padded, place)));
        b = add(b, mul(weight, at(padded, place + 4)));
      }
      put(out, y * width + x, a);
      put(out, y * width + x + 4, b);
    }
  }
}

function leastOfThree(row: usize): v128 {
  return f32x4.pmin(f32x4.pmin(v128.load(row), v128.load(row, 4)), v128.load(row, 8));
}

/** The least of each 3×3 square, from a plane that is padded by one. */
export function erode(out: usize, padded: usize, width: i32, height: i32): void {
  const stride = width + 2;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += 4) {
      const corner = from(padded, y * stride + x);
      const upper = f32x4.pmin(leastOfThree(corner), leastOfThree(from(corner, stride)));
      put(out, y * width + x, f32x4.pmin(upper, leastOfThree(from(corner, 2 * stride))));
    }
  }
}

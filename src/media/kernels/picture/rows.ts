/** Between interleaved samples and planar rows, and what is measured on those. */
import { add, all, at, div, floatAt, from, mul, put, widen } from '../planes/lanes';

/** For each channel, the shuffles for the first and second sixteen bytes of four pixels. */
const shuffles = memory.data(4 * 32, 16);

function planShuffles(channels: i32, bytes: i32, zipping: bool): void {
  memory.fill(shuffles, 0x80, 4 * 32);
  for (let channel = 0; channel < channels; channel++) {
    for (let n = 0; n < 4 * bytes; n++) {
      const pixel = n >> (bytes - 1);
      const interleaved = (pixel * channels + channel) * bytes + (n & (bytes - 1));
      const planar = 4 * pixel + (n & (bytes - 1));
      if (zipping) store<u8>(shuffles + 32 * channel + interleaved, planar);
      else store<u8>(shuffles + 32 * channel + (interleaved & 16) + planar, interleaved & 15);
    }
  }
}

/** @param bytes - Of a sample: 1 or 2. */
export function unzip(row: usize, samples: usize, stride: i32, channels: i32, bytes: i32): void {
  planShuffles(channels, bytes, false);
  const step = usize(4 * channels * bytes);
  for (let channel = 0; channel < channels; channel++) {
    const first = v128.load(shuffles + 32 * channel);
    const second = v128.load(shuffles + 32 * channel, 16);
    for (let to = from(row, channel * stride), end = from(to, stride), pixels = samples; to < end; to += 16) {
      let values = i8x16.swizzle(v128.load(pixels), first);
      if (step > 16) values = v128.or(values, i8x16.swizzle(v128.load(pixels, 16), second));
      v128.store(to, values);
      pixels += step;
    }
  }
}

export function zip(samples: usize, row: usize, stride: i32, channels: i32, bytes: i32): void {
  planShuffles(channels, bytes, true);
  const step = usize(4 * channels * bytes);
  for (let x = 0; x < stride; x += 4, samples += step) {
    let first = all(0);
    let second = first;
    for (let channel = 0; channel < channels; channel++) {
      const values = at(row, channel * stride + x);
      first = v128.or(first, i8x16.swizzle(values, v128.load(shuffles + 32 * channel)));
      if (step > 16) second = v128.or(second, i8x16.swizzle(values, v128.load(shuffles + 32 * channel, 16)));
    }
    v128.store(samples, first);
    if (step > 16) v128.store(samples, second, 16);
  }
}

/** The weighted sum of the colours over `whole`. With whole numbers as weights, 8-bit samples are rounded only once. */
export function brightness(out: usize, row: usize, stride: i32, colours: i32, weights: usize, whole: f32): void {
  for (let x = 0; x < stride; x += 4) {
    let sum = all(0);
    for (let colour = 0; colour < colours; colour++) {
      sum = add(sum, mul(all(floatAt(weights, colour)), f32x4.convert_i32x4_s(at(row, colour * stride + x))));
    }
    put(out, x, div(sum, all(whole)));
  }
}

/** Adds to each column's sums the squared differences of two rows: of all channels, and of their weighted sum. */
export function compareRows(
  sampleSums: usize,
  weightedSums: usize,
  a: usize,
  b: usize,
  stride: i32,
  channels: i32,
  weights: usize,
): void {
  for (let x = 0; x < stride; x += 4) {
    let squares = at(sampleSums, x);
    let weighted = all(0);
    for (let channel = 0, i = x; channel < channels; channel++, i += stride) {
      const difference = f32x4.convert_i32x4_s(i32x4.sub(at(a, i), at(b, i)));
      squares = add(squares, mul(difference, difference));
      weighted = add(weighted, mul(all(floatAt(weights, channel)), difference));
    }
    put(sampleSums, x, squares);
    put(weightedSums, x, add(at(weightedSums, x), mul(weighted, weighted)));
  }
}

/** Where between two steps each of four random bytes puts the point at which a value is rounded up. */
export function thresholdsOf(coins: usize): v128 {
  return mul(add(f32x4.convert_i32x4_s(widen(coins)), all(0.5)), all(1.0 / 256));
}

function floorPair(levels: v128, steps: v128, thresholds: v128): v128 {
  const sum = f64x2.add(f64x2.mul(f64x2.promote_low_f32x4(levels), steps), f64x2.promote_low_f32x4(thresholds));
  // A whole number plus 1.5 × 2^52 has that number in its low 32 bits.
  return f64x2.add(f64x2.floor(sum), f64x2.splat(6755399441055744));
}

/** `floor(levels * steps + thresholds)` in doubles, on which the pixels of a copy depend. */
export function toSteps(levels: v128, steps: v128, thresholds: v128): v128 {
  const low = floorPair(levels, steps, thresholds);
  const high = floorPair(
    v128.shuffle<f64>(levels, levels, 1, 1),
    steps,
    v128.shuffle<f64>(thresholds, thresholds, 1, 1),
  );
  return v128.shuffle<i32>(low, high, 0, 2, 4, 6);
}

export function clampTo(values: v128, top: v128): v128 {
  return i32x4.min_s(i32x4.max_s(values, i32x4.splat(0)), top);
}

/** Rounds levels to bytes. */
export function toBytes(out: usize, levels: usize, count: i32): void {
  for (let x = 0; x < count; x += 4) {
    const whole = i32x4.trunc_sat_f32x4_s(add(at(levels, x), all(0.5)));
    const words = i16x8.narrow_i32x4_s(whole, whole);
    v128.store32_lane(out + x, i8x16.narrow_i16x8_u(words, words), 0);
  }
}

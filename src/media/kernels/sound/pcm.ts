/** Little-endian PCM to and from floats. `count` is in values, and `width` in bytes. */
import { zipHigh, zipLow } from '../planes/lanes';
import { evenLanes, oddLanes } from './vectors';

const ORDER = memory.data(16, 16);

/** The swizzle that puts each of four packed integers at the top of a lane. */
export function widening(width: usize): v128 {
  for (let byte: usize = 0; byte < 16; byte++) {
    const within = (byte % 4) + width;
    store<u8>(ORDER + byte, within < 4 ? 0x80 : (byte / 4) * width + within - 4);
  }
  return v128.load(ORDER);
}

/** The swizzle that packs the low bytes of four lanes. */
function narrowing(width: usize): v128 {
  for (let byte: usize = 0; byte < 16; byte++) store<u8>(ORDER + byte, 4 * (byte / width) + (byte % width));
  return v128.load(ORDER);
}

/** Keeps the low `width` bytes of each 32-bit integer, in place. */
export function narrow(integers: usize, count: usize, width: usize): void {
  const order = narrowing(width);
  for (let from = integers, to = integers; from < integers + 4 * count; from += 16, to += 4 * width) {
    v128.store(to, v128.swizzle(v128.load(from), order));
  }
}

/** Integers of one byte are unsigned, as in WAV. */
export function fromIntegers(bytes: usize, count: usize, width: usize, values: usize): void {
  const order = widening(width);
  const bias = i32x4.splat(width === 1 ? i32.MIN_VALUE : 0);
  const scale = f32x4.splat(1 / f32(2147483648));
  for (const end = values + 4 * count; values < end; values += 16, bytes += 4 * width) {
    const integers = v128.xor(v128.swizzle(v128.load(bytes), order), bias);
    v128.store(values, f32x4.mul(f32x4.convert_i32x4_s(integers), scale));
  }
}

/** Clamps to `±most`. NaN becomes silence. */
export function fromFloats(floats: usize, count: usize, most: f32, values: usize): void {
  const highest = f32x4.splat(most);
  const lowest = f32x4.splat(-most);
  for (let i: usize = 0; i < 4 * count; i += 16) {
    const given = v128.load(floats + i);
    v128.store(values + i, f32x4.pmin(f32x4.pmax(v128.and(given, f32x4.eq(given, given)), lowest), highest));
  }
}

/** Makes floats of doubles, in place. */
export function fromDoubles(doubles: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) store<f32>(doubles + 4 * i, f32(load<f64>(doubles + 8 * i)));
}

/** To 32-bit integers. Adding the half first would itself round. */
export function roundHalfUp(floats: v128, half: v128): v128 {
  const under = f32x4.floor(floats);
  return i32x4.sub(i32x4.trunc_sat_f32x4_s(under), f32x4.ge(f32x4.sub(floats, under), half));
}

/** Makes integers from `-scale` to `scale - 1` of floats, in place. Halves round up. */
export function toIntegers(values: usize, count: usize, scale: f32, width: usize): void {
  const order = narrowing(width);
  const gain = f32x4.splat(scale);
  const half = f32x4.splat(0.5);
  const highest = i32x4.splat(i32(i64(scale) - 1));
  const lowest = v128.not(highest);
  for (let from = values, to = values; from < values + 4 * count; from += 16, to += 4 * width) {
    const rounded = roundHalfUp(f32x4.mul(v128.load(from), gain), half);
    v128.store(to, v128.swizzle(i32x4.max_s(i32x4.min_s(rounded, highest), lowest), order));
  }
}

/** Picks the `length` samples of one channel. */
export function deinterleave(values: usize, channels: usize, channel: usize, length: usize, samples: usize): void {
  if (channels === 1) return memory.copy(samples, values, 4 * length);
  const end = samples + 4 * length;
  if (channels > 2) {
    for (values += 4 * channel; samples < end; samples += 4, values += 4 * channels)
      store<u32>(samples, load<u32>(values));
    return;
  }
  for (; samples < end; samples += 16, values += 32) {
    const early = v128.load(values);
    const late = v128.load(values, 16);
    v128.store(samples, channel ? oddLanes(early, late) : evenLanes(early, late));
  }
}

/** `planes` holds `length` samples of each channel, one channel after another. */
export function interleave(planes: usize, channels: usize, length: usize, values: usize): void {
  if (channels === 1) return memory.copy(values, planes, 4 * length);
  if (channels === 2) {
    for (let i: usize = 0, right = planes + 4 * length; i < 4 * length; i += 16) {
      v128.store(values + 2 * i, zipLow(v128.load(planes + i), v128.load(right + i)));
      v128.store(values + 2 * i, zipHigh(v128.load(planes + i), v128.load(right + i)), 16);
    }
    return;
  }
  for (let channel: usize = 0; channel < channels; channel++) {
    for (let i: usize = 0; i < length; i++, planes += 4)
      store<u32>(values + 4 * (i * channels + channel), load<u32>(planes));
  }
}

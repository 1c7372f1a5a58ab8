/** From steps to chips, and between a sound and its *rest*: its whole steps less those of its chips' inverse MDCT. */
import { amplitudeOf, BANDS, leftOf, rightOf, UNMARKED, widthOf } from './grid';
import { roundHalfUp, widening } from './pcm';
import { evenLanes, ROUNDER, swapHalves } from './vectors';

/** One channel's chips times `scale`, as doubles, for some frames with `turns` angles a cell. */
export function spreadSteps(
  steps: usize,
  offset: f64,
  scale: f64,
  levels: usize,
  angles: usize,
  turns: usize,
  channel: usize,
  frames: usize,
  chips: usize,
): void {
  for (let cell: usize = 0; cell < frames * BANDS; cell++, angles += turns) {
    let share = scale;
    for (let turn = turns; turn > channel; turn--) share *= leftOf(load<u8>(angles + turn - 1));
    if (channel > 0) share *= rightOf(load<u8>(angles + channel - 1));
    const size = 2 * amplitudeOf(load<u8>(levels + cell)) * share;
    for (const end = steps + widthOf(cell % BANDS); steps < end; steps++, chips += 8) {
      const step: i32 = load<i8>(steps);
      store<f64>(chips, step === UNMARKED ? 0 : size * (f64(step) + offset));
    }
  }
}

function wholeSteps(sums: usize, rounder: v128): v128 {
  return evenLanes(f64x2.add(v128.load(sums), rounder), f64x2.add(v128.load(sums, 16), rounder));
}

/** Adds `count` sums, in steps, to a rest of integers that are `width` bytes each, and gives floats within `±most`. */
export function addRest(
  rest: usize,
  width: usize,
  sums: usize,
  count: usize,
  steps: i32,
  most: i32,
  samples: usize,
): void {
  const order = widening(width);
  const shift = 32 - 8 * i32(width);
  const rounder = f64x2.splat(ROUNDER);
  const step = f32x4.splat(1 / f32(steps));
  const highest = i32x4.splat(most * steps);
  const lowest = i32x4.neg(highest);
  for (const end = samples + 4 * count; samples < end; samples += 16, sums += 32, rest += 4 * width) {
    const sum = i32x4.add(i32x4.shr_s(v128.swizzle(v128.load(rest), order), shift), wholeSteps(sums, rounder));
    v128.store(samples, f32x4.mul(f32x4.convert_i32x4_s(i32x4.min_s(i32x4.max_s(sum, lowest), highest)), step));
  }
}

/** Writes the rest of `count` floats as 32-bit integers, and returns the bytes that the largest needs. */
export function takeRest(samples: usize, sums: usize, count: usize, steps: f32, rest: usize): i32 {
  const scale = f32x4.splat(steps);
  const half = f32x4.splat(0.5);
  const rounder = f64x2.splat(ROUNDER);
  const end = rest + 4 * count;
  for (let at = rest; at < end; at += 16, sums += 32, samples += 16) {
    v128.store(at, i32x4.sub(roundHalfUp(f32x4.mul(v128.load(samples), scale), half), wholeSteps(sums, rounder)));
  }
  let bits = i32x4.splat(0);
  v128.store(end, bits);
  for (; rest < end; rest += 16) bits = v128.or(bits, v128.xor(v128.load(rest), i32x4.shr_s(v128.load(rest), 31)));
  bits = v128.or(bits, swapHalves(bits));
  return (40 - clz(i32x4.extract_lane(bits, 0) | i32x4.extract_lane(bits, 1))) / 8;
}

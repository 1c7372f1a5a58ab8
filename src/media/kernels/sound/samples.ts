/** Sums over `count` floats. Those that measure read nothing past the end. */
import { evenLanes, loadWide, mostOfFloats, ROUNDER, storeNarrow, sumOfFloats, swapHalves } from './vectors';

/** The largest size. */
export function peakOf(samples: usize, count: usize): f32 {
  const end = samples + 4 * count;
  let early = f32x4.splat(0);
  let late = early;
  for (; samples + 32 <= end; samples += 32) {
    early = f32x4.pmax(early, f32x4.abs(v128.load(samples)));
    late = f32x4.pmax(late, f32x4.abs(v128.load(samples, 16)));
  }
  let peak = mostOfFloats(f32x4.pmax(early, late));
  for (; samples < end; samples += 4) peak = max(peak, abs(load<f32>(samples)));
  return peak;
}

export function energyOf(samples: usize, count: usize): f32 {
  const end = samples + 4 * count;
  let early = f32x4.splat(0);
  let late = early;
  for (; samples + 32 <= end; samples += 32) {
    early = f32x4.add(early, f32x4.mul(v128.load(samples), v128.load(samples)));
    late = f32x4.add(late, f32x4.mul(v128.load(samples, 16), v128.load(samples, 16)));
  }
  let energy = sumOfFloats(f32x4.add(early, late));
  for (; samples < end; samples += 4) energy += load<f32>(samples) * load<f32>(samples);
  return energy;
}

export function addScaled(sums: usize, samples: usize, count: usize, factor: f32): void {
  const gain = f32x4.splat(factor);
  for (let i: usize = 0; i < 4 * count; i += 16) {
    v128.store(sums + i, f32x4.add(v128.load(sums + i), f32x4.mul(gain, v128.load(samples + i))));
  }
}

/** Rounds floats times `factor` to 16-bit integers. Halves round up. */
export function toPage(samples: usize, count: usize, factor: f64, page: usize): void {
  const gain = f64x2.splat(factor);
  const half = f64x2.splat(0.5);
  const rounder = f64x2.splat(ROUNDER);
  for (const end = page + 2 * count; page < end; page += 8, samples += 16) {
    const early = f64x2.floor(f64x2.add(f64x2.mul(gain, loadWide(samples)), half));
    const late = f64x2.floor(f64x2.add(f64x2.mul(gain, loadWide(samples + 8)), half));
    const integers = evenLanes(f64x2.add(early, rounder), f64x2.add(late, rounder));
    v128.store64_lane(page, i16x8.narrow_i32x4_s(integers, integers), 0);
  }
}

export function fromPage(page: usize, count: usize, factor: f64, samples: usize): void {
  const gain = f64x2.splat(factor);
  for (const end = page + 2 * count; page < end; page += 8, samples += 16) {
    const integers = v128.load16x4_s(page);
    storeNarrow(samples, f64x2.mul(gain, f64x2.convert_low_i32x4_s(integers)));
    storeNarrow(samples + 8, f64x2.mul(gain, f64x2.convert_low_i32x4_s(swapHalves(integers))));
  }
}

/** Tone curves: a linear spline for each of red, green, blue and brightness, and seven further terms. */
import {
  add,
  all,
  at,
  clamp,
  floatAt,
  from,
  highs,
  intAt,
  lows,
  mul,
  put,
  putFloat,
  sub,
  zipHigh,
  zipLow,
} from './lanes';
import { entry } from './regression';

const SPACING = 8;
const KNOTS = 33;
/** Of the system: the knots of four curves, the further terms and the target. */
const SIDE = 4 * KNOTS + 8;
/** A sample is eight pairs of doubles, the first unknown of each pair, and its trust. */
const SAMPLE_BYTES = 176;
const UNKNOWNS = 128;
const TRUST = 160;

function placeLevel(sample: usize, curve: i32, level: f64): void {
  const knot = clamp(<i32>(level / SPACING), 0, KNOTS - 2);
  store<i32>(from(sample, curve), curve * KNOTS + knot, UNKNOWNS);
  store<f64>(entry(sample, 2 * curve), 1 - (level / SPACING - knot));
  store<f64>(entry(sample, 2 * curve + 1), level / SPACING - knot);
}

/** Writes a sample for every `stride`th pixel that has any trust. Returns how many there are. `alpha` may be 0. */
export function toneTerms(
  samples: usize,
  red: usize,
  green: usize,
  blue: usize,
  luma: usize,
  alpha: usize,
  blurred: usize,
  leak: usize,
  trust: usize,
  count: i32,
  stride: i32,
): i32 {
  let taken = 0;
  for (let i = 0; i < count; i += stride) {
    if (!(floatAt(trust, i) > 0)) continue;
    const sample = samples + SAMPLE_BYTES * taken++;
    const level = <f64>floatAt(luma, i);
    const warm = (<f64>load<u8>(red + i) - level) / 128;
    const cool = (<f64>load<u8>(blue + i) - level) / 128;
    placeLevel(sample, 0, load<u8>(red + i));
    placeLevel(sample, 1, load<u8>(green + i));
    placeLevel(sample, 2, load<u8>(blue + i));
    placeLevel(sample, 3, level);
    store<f64>(entry(sample, 8), warm * warm);
    store<f64>(entry(sample, 9), cool * cool);
    store<f64>(entry(sample, 10), warm * cool);
    store<f64>(entry(sample, 11), (warm * level) / 128);
    store<f64>(entry(sample, 12), (cool * level) / 128);
    store<f64>(entry(sample, 13), alpha ? 1 - floatAt(alpha, i) : 0);
    store<f64>(entry(sample, 14), floatAt(blurred, i) - level);
    store<f64>(entry(sample, 15), floatAt(leak, i));
    v128.store(sample, i32x4.add(i32x4.splat(4 * KNOTS), i32x4(0, 2, 4, 6)), UNKNOWNS + 16);
    store<f32>(sample, floatAt(trust, i), TRUST);
  }
  return taken;
}

/**
 * Adds the samples to the lower triangle of `system`, under Cauchy's weights for how far `fit` misses them.
 * Writes the misses of those that are trusted more than `sure`, and returns how many those are.
 *
 * @param fit - The last solution and then -1, or zeros if there is none.
 */
export function toneEquations(
  system: usize,
  misses: usize,
  samples: usize,
  count: i32,
  fit: usize,
  spread: f64,
  sure: f32,
): i32 {
  let missed = 0;
  for (let n = 0; n < count; n++) {
    const sample = samples + SAMPLE_BYTES * n;
    const unknowns = sample + UNKNOWNS;
    let sum = f64x2.splat(0);
    for (let p = 0; p < 8; p++) {
      sum = f64x2.add(sum, f64x2.mul(v128.load(entry(sample, 2 * p)), v128.load(entry(fit, intAt(unknowns, p)))));
    }
    const miss = abs(f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1));
    const trust = load<f32>(sample, TRUST);
    if (trust > sure) putFloat(misses, missed++, <f32>miss);
    const weight = f64x2.splat(trust / (1 + (miss / spread) * (miss / spread)));
    for (let p = 0; p < 8; p++) {
      const row = entry(system, intAt(unknowns, p) * SIDE);
      const upper = f64x2.mul(weight, v128.load64_splat(entry(sample, 2 * p)));
      const lower = f64x2.mul(weight, v128.load64_splat(entry(sample, 2 * p + 1)));
      for (let q = 0; q <= p; q++) {
        const place = entry(row, intAt(unknowns, q));
        const terms = v128.load(entry(sample, 2 * q));
        v128.store(place, f64x2.add(v128.load(place), f64x2.mul(upper, terms)));
        v128.store(place, f64x2.add(v128.load(place, 8 * SIDE), f64x2.mul(lower, terms)), 8 * SIDE);
      }
    }
  }
  return missed;
}

function widen(bytes: usize): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(bytes))));
}

function lookUp(tables: usize, red: usize, green: usize, blue: usize, level: i32): v128 {
  const colours = add(at(tables, 4 * <i32>load<u8>(red)), at(tables, 4 * (256 + <i32>load<u8>(green))));
  return add(colours, add(at(tables, 4 * (512 + <i32>load<u8>(blue))), at(tables, 4 * (768 + level))));
}

/**
 * @param tables - For each curve and level, four floats: its value, its slope, its rise to the next level, and 0.
 * @param extras - The coefficients of the further terms, as floats.
 */
export function applyTone(
  expected: usize,
  slope: usize,
  red: usize,
  green: usize,
  blue: usize,
  luma: usize,
  alpha: usize,
  count: i32,
  tables: usize,
  extras: usize,
): void {
  const unit = all(1.0 / 128);
  for (let i = 0; i < count; i += 4) {
    const light = at(luma, i);
    const whole = f32x4.floor(f32x4.pmin(f32x4.pmax(all(0), light), all(255)));
    const levels = i32x4.trunc_sat_f32x4_s(whole);
    const a = lookUp(tables, red + i, green + i, blue + i, i32x4.extract_lane(levels, 0));
    const b = lookUp(tables, red + i + 1, green + i + 1, blue + i + 1, i32x4.extract_lane(levels, 1));
    const c = lookUp(tables, red + i + 2, green + i + 2, blue + i + 2, i32x4.extract_lane(levels, 2));
    const d = lookUp(tables, red + i + 3, green + i + 3, blue + i + 3, i32x4.extract_lane(levels, 3));
    const curved = add(lows(zipLow(a, b), zipLow(c, d)), mul(lows(zipHigh(a, b), zipHigh(c, d)), sub(light, whole)));
    const warm = mul(sub(widen(red + i), light), unit);
    const cool = mul(sub(widen(blue + i), light), unit);
    const lit = mul(add(mul(all(floatAt(extras, 3)), warm), mul(all(floatAt(extras, 4)), cool)), unit);
    const cover = alpha ? at(alpha, i) : all(1);
    const warmth = mul(warm, add(mul(all(floatAt(extras, 0)), warm), mul(all(floatAt(extras, 2)), cool)));
    const hue = add(warmth, mul(all(floatAt(extras, 1)), mul(cool, cool)));
    const backdrop = mul(all(floatAt(extras, 5)), sub(all(1), cover));
    put(expected, i, add(add(curved, hue), add(mul(lit, light), backdrop)));
    put(slope, i, mul(cover, add(highs(zipLow(a, b), zipLow(c, d)), lit)));
  }
}

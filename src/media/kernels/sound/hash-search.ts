/** The loops of `audio/read/robust-hash.ts`. */
import { powersOf, swapHalves } from './vectors';

/** Writes `bins + 1` doubles: the power under each bin of a spectrum in blocks. `bins` is a multiple of four. */
export function runningPower(blocks: usize, bins: usize, sums: usize): void {
  let sum: f64 = 0;
  store<f64>(sums, 0);
  for (const end = blocks + 8 * bins; blocks < end; blocks += 32, sums += 32) {
    const early = f64x2.promote_low_f32x4(powersOf(blocks));
    const late = f64x2.promote_low_f32x4(swapHalves(powersOf(blocks)));
    store<f64>(sums, (sum += f64x2.extract_lane(early, 0)), 8);
    store<f64>(sums, (sum += f64x2.extract_lane(early, 1)), 16);
    store<f64>(sums, (sum += f64x2.extract_lane(late, 0)), 24);
    store<f64>(sums, (sum += f64x2.extract_lane(late, 1)), 32);
  }
}

/** Adds to each of exactly `count` integers the bits in which a hash agrees with `word`, less the 16 of chance. */
export function addAgreement(word: i32, hashes: usize, count: usize, gains: usize): void {
  const end = gains + 4 * count;
  const words = i32x4.splat(word);
  const chance = i32x4.splat(16);
  for (; gains + 16 <= end; gains += 16, hashes += 16) {
    const bytes = i8x16.popcnt(v128.xor(words, v128.load(hashes)));
    const differing = i32x4.extadd_pairwise_i16x8_s(i16x8.extadd_pairwise_i8x16_u(bytes));
    v128.store(gains, i32x4.add(v128.load(gains), i32x4.sub(chance, differing)));
  }
  for (; gains < end; gains += 4, hashes += 4)
    store<i32>(gains, load<i32>(gains) + 16 - popcnt(word ^ load<i32>(hashes)));
}

/** Dither that is drawn as the cosine coefficients of 8×8 blocks. */
import { add, all, at, floatAt, from, intAt, mul, put, sub } from '../planes/lanes';
import { clampTo, thresholdsOf, toSteps } from './rows';

const block = memory.data(4 * 64, 16);
const between = memory.data(4 * 64, 16);

/** The product of two 8×8 matrices, with its rows `stride` apart. */
function multiply(out: usize, stride: i32, a: usize, b: usize): void {
  for (let y = 0; y < 8; y += 4, a += 128) {
    let left0 = all(0);
    let right0 = left0;
    let left1 = left0;
    let right1 = left0;
    let left2 = left0;
    let right2 = left0;
    let left3 = left0;
    let right3 = left0;
    for (let factors = a, row = b; factors < a + 32; factors += 4, row += 32) {
      const left = v128.load(row);
      const right = v128.load(row, 16);
      let factor = v128.load32_splat(factors);
      left0 = add(left0, mul(factor, left));
      right0 = add(right0, mul(factor, right));
      factor = v128.load32_splat(factors, 32);
      left1 = add(left1, mul(factor, left));
      right1 = add(right1, mul(factor, right));
      factor = v128.load32_splat(factors, 64);
      left2 = add(left2, mul(factor, left));
      right2 = add(right2, mul(factor, right));
      factor = v128.load32_splat(factors, 96);
      left3 = add(left3, mul(factor, left));
      right3 = add(right3, mul(factor, right));
    }
    putEight(out, y * stride, left0, right0);
    putEight(out, (y + 1) * stride, left1, right1);
    putEight(out, (y + 2) * stride, left2, right2);
    putEight(out, (y + 3) * stride, left3, right3);
  }
}

function putEight(out: usize, i: i32, left: v128, right: v128): void {
  put(out, i, left);
  put(out, i + 4, right);
}

/**
 * Draws a band of blocks. A coefficient takes four bytes: as one big-endian number, times its entry in `widths`; and
 * their sum about its mean, times its entry in `spreads` and its node's strength.
 *
 * @param nodes - For each block, its place in `covers` and `strengths`.
 * @param basis - The cosines by rows, and then transposed.
 */
export function drawDither(
  band: usize,
  blocks: i32,
  bytes: usize,
  nodes: usize,
  covers: usize,
  strengths: usize,
  widths: usize,
  spreads: usize,
  basis: usize,
): void {
  for (let column = 0; column < blocks; column++) {
    const cover = floatAt(covers, intAt(nodes, column));
    const corner = from(band, 8 * column);
    if (cover == 0) {
      for (let y = 0; y < 8; y++) putEight(corner, y * 8 * blocks, all(0), all(0));
      continue;
    }
    const strength = all(floatAt(strengths, intAt(nodes, column)));
    for (let k = 0; k < 64; k += 4) {
      const draws = at(bytes, 64 * column + k);
      const whole = i8x16.shuffle(draws, draws, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
      const sum = i32x4.extadd_pairwise_i16x8_s(i16x8.extadd_pairwise_i8x16_u(draws));
      const gaussian = mul(mul(strength, at(spreads, k)), sub(f32x4.convert_i32x4_s(sum), all(510)));
      put(block, k, mul(all(cover), add(mul(at(widths, k), f32x4.convert_i32x4_s(whole)), gaussian)));
    }
    multiply(between, 8, block, basis);
    multiply(corner, 8 * blocks, from(basis, 64), between);
  }
}

/** Adds a row of dither, in levels and rounded by `coins`, to each colour of a planar row. */
export function addDither(row: usize, dither: usize, coins: usize, stride: i32, colours: i32, steps: i32): void {
  const top = i32x4.splat(255 * steps);
  const scale = f64x2.splat(steps);
  for (let x = 0; x < stride; x += 4) {
    const change = toSteps(at(dither, x), scale, thresholdsOf(coins + x));
    for (let i = x; i < colours * stride; i += stride) put(row, i, clampTo(i32x4.add(at(row, i), change), top));
  }
}

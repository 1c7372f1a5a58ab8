/** Inverse mapping by a homography, four pixels at a time. */
import { add, all, at, div, floatAt, from, highs, lows, mul, put, sub, zipHigh, zipLow } from './lanes';

/** Interpolates between the floats at four addresses and those after them. */
function between(places: v128, offset: usize, s: v128): v128 {
  let ab = v128.load64_zero(offset + i32x4.extract_lane(places, 0));
  let cd = v128.load64_zero(offset + i32x4.extract_lane(places, 2));
  ab = v128.load64_lane(offset + i32x4.extract_lane(places, 1), ab, 1);
  cd = v128.load64_lane(offset + i32x4.extract_lane(places, 3), cd, 1);
  const left = v128.shuffle<f32>(ab, cd, 0, 2, 4, 6);
  return add(left, mul(s, sub(v128.shuffle<f32>(ab, cd, 1, 3, 5, 7), left)));
}

/** Catmull-Rom's cubic through four values, at `t` of the way from the second to the third. */
function cubic(a: v128, b: v128, c: v128, d: v128, t: v128): v128 {
  const rise = sub(c, b);
  const before = sub(sub(b, a), rise);
  const after = sub(rise, sub(d, c));
  const bulge = mul(mul(all(0.5), sub(all(1), t)), add(before, mul(t, sub(after, before))));
  return add(b, mul(t, add(rise, bulge)));
}

/** The cubic along the four floats at each of four addresses. */
function along(places: v128, offset: usize, s: v128): v128 {
  const a = v128.load(offset + i32x4.extract_lane(places, 0));
  const b = v128.load(offset + i32x4.extract_lane(places, 1));
  const c = v128.load(offset + i32x4.extract_lane(places, 2));
  const d = v128.load(offset + i32x4.extract_lane(places, 3));
  const ab = zipLow(a, b);
  const cd = zipLow(c, d);
  const abLater = zipHigh(a, b);
  const cdLater = zipHigh(c, d);
  return cubic(lows(ab, cd), highs(ab, cd), lows(abLater, cdLater), highs(abLater, cdLater), s);
}

function project(map: usize, row: i32, x: v128, y: v128): v128 {
  const sum = add(mul(all(floatAt(map, 3 * row)), x), mul(all(floatAt(map, 3 * row + 1)), y));
  return add(sum, all(floatAt(map, 3 * row + 2)));
}

/**
 * One row of a warped plane. `source` needs a spare row before it and two after, which are read and not used.
 *
 * @param map - Nine floats, from the frame's pixels to the source's.
 * @param shiftX - With `shiftY`, this row of a bend, or 0.
 * @param reach - How far beyond the middle of the source's outer pixels still counts as inside.
 */
export function warp(
  out: usize,
  inside: usize,
  width: i32,
  row: i32,
  source: usize,
  columns: i32,
  rows: i32,
  map: usize,
  shiftX: usize,
  shiftY: usize,
  reach: f32,
  sharp: bool,
): void {
  const right = all(<f32>(columns - 1));
  const bottom = all(<f32>(rows - 1));
  const lastColumn = all(<f32>max(0, columns - 2));
  const lastRow = all(<f32>max(0, rows - 2));
  const stride = (<usize>columns) << 2;
  const zero = all(0);
  let places = f32x4(0, 1, 2, 3);
  for (let column = 0; column < width; column += 4, places = add(places, all(4))) {
    const x = shiftX ? add(places, at(shiftX, column)) : places;
    const y = shiftX ? add(all(<f32>row), at(shiftY, column)) : all(<f32>row);
    const depth = f32x4.pmax(all(1e-9), project(map, 2, x, y));
    let u = div(project(map, 0, x, y), depth);
    let v = div(project(map, 1, x, y), depth);
    const after = v128.and(f32x4.gt(u, all(-reach)), f32x4.gt(v, all(-reach)));
    const before = v128.and(f32x4.lt(u, add(right, all(reach))), f32x4.lt(v, add(bottom, all(reach))));
    put(inside, column, v128.and(v128.and(after, before), all(1)));
    // In this order, a coordinate that is not a number becomes 0.
    u = f32x4.pmin(f32x4.pmax(zero, u), right);
    v = f32x4.pmin(f32x4.pmax(zero, v), bottom);
    const i = f32x4.pmin(f32x4.floor(u), lastColumn);
    const j = f32x4.pmin(f32x4.floor(v), lastRow);
    const s = sub(u, i);
    const t = sub(v, j);
    const index = i32x4.add(i32x4.mul(i32x4.trunc_sat_f32x4_s(j), i32x4.splat(columns)), i32x4.trunc_sat_f32x4_s(i));
    const corners = i32x4.shl(index, 2);
    let value = zero;
    let smooth = zero;
    if (sharp) {
      smooth = v128.and(f32x4.gt(f32x4.pmin(i, j), zero), v128.and(f32x4.lt(i, lastColumn), f32x4.lt(j, lastRow)));
      const left = from(source, -1);
      const a = along(corners, left - stride, s);
      const b = along(corners, left, s);
      value = cubic(a, b, along(corners, left + stride, s), along(corners, left + 2 * stride, s), t);
    }
    if (!i32x4.all_true(smooth)) {
      const upper = between(corners, source, s);
      const lower = between(corners, rows > 1 ? source + stride : source, s);
      value = v128.bitselect(value, add(upper, mul(t, sub(lower, upper))), smooth);
    }
    put(out, column, value);
  }
}

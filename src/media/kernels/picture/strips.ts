/**
 * The base's strips. Each plane of one lies in a sheet whose rows are `pitch` apart, with zeros in the row above it and
 * in four columns to its left, and eight spare columns to its right. The sheets are `area` apart.
 */
import { all, at, from, highs, intAt, lows, put, widen, zipHigh, zipLow } from '../planes/lanes';
import { clampTo, thresholdsOf, toSteps } from './rows';

const ESCAPE = 255;
/** A run of this many equal pixels counts as flat. */
const FLAT_RUN = 32;

/** The lead channel comes first, and the others keep their order. */
function sheetOf(channel: i32, lead: i32): i32 {
  return channel == lead ? 0 : channel < lead ? channel + 1 : channel;
}

function isFlat(values: usize): bool {
  const first = v128.load32_splat(values);
  for (let x = 0; x < FLAT_RUN; x += 4) if (!i32x4.all_true(i32x4.eq(at(values, x), first))) return false;
  return true;
}

/** Writes a planar row to the sheets: the lead channel less `fit`, the other colours less the lead, and alpha as it is. */
export function subtractFit(
  sheets: usize,
  area: i32,
  row: usize,
  stride: i32,
  channels: i32,
  colours: i32,
  lead: i32,
  steps: i32,
  fit: usize,
  coins: usize,
  width: i32,
): void {
  const leads = from(row, lead * stride);
  const scale = f64x2.splat(steps);
  for (let start = 0; start < width; start += FLAT_RUN) {
    const flat = start + FLAT_RUN <= width && isFlat(from(leads, start));
    for (let x = start, end = min(width, start + FLAT_RUN); x < end; x += 4) {
      put(sheets, x, i32x4.sub(at(leads, x), toSteps(at(fit, x), scale, flat ? all(0.5) : thresholdsOf(coins + x))));
    }
  }
  for (let channel = 0; channel < channels; channel++) {
    if (channel == lead) continue;
    const sheet = from(sheets, sheetOf(channel, lead) * area);
    const own = from(row, channel * stride);
    const relative = i32x4.splat(channel < colours ? -1 : 0);
    for (let x = 0; x < stride; x += 4) put(sheet, x, i32x4.sub(at(own, x), v128.and(at(leads, x), relative)));
  }
}

/** The reverse of `subtractFit`, with plain rounding. */
export function addFit(
  sheets: usize,
  area: i32,
  row: usize,
  stride: i32,
  channels: i32,
  colours: i32,
  lead: i32,
  steps: i32,
  fit: usize,
): void {
  const top = i32x4.splat(255 * steps);
  const scale = f64x2.splat(steps);
  const leads = from(row, lead * stride);
  for (let x = 0; x < stride; x += 4) {
    const value = i32x4.add(at(sheets, x), toSteps(at(fit, x), scale, all(0.5)));
    put(sheets, x, value);
    put(leads, x, clampTo(value, top));
  }
  for (let channel = 0; channel < channels; channel++) {
    if (channel == lead) continue;
    const sheet = from(sheets, sheetOf(channel, lead) * area);
    const own = from(row, channel * stride);
    const relative = i32x4.splat(channel < colours ? -1 : 0);
    for (let x = 0; x < stride; x += 4) {
      put(own, x, clampTo(i32x4.add(at(sheet, x), v128.and(at(sheets, x), relative)), top));
    }
  }
}

/** The median predictor of LOCO-I. */
function predict(left: v128, above: v128, corner: v128): v128 {
  const plane = i32x4.add(left, i32x4.sub(above, corner));
  return i32x4.max_s(i32x4.min_s(left, above), i32x4.min_s(i32x4.max_s(left, above), plane));
}

/** Sixteen integers as bytes. Any over 255 becomes that. */
function narrow(a: v128, b: v128, c: v128, d: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d));
}

function hasEscape(bytes: v128): bool {
  return v128.any_true(i8x16.eq(bytes, i8x16.splat(-1)));
}

/**
 * Writes the errors of a sheet's prediction at `out`, and returns where they end.
 *
 * @param lowBytes - Where the low bytes of a 16-bit picture's errors go, or 0.
 * @param codes - Room for a row.
 */
export function packPlane(
  out: usize,
  lowBytes: usize,
  sheet: usize,
  pitch: i32,
  width: i32,
  rows: i32,
  codes: usize,
): usize {
  for (let y = 0; y < rows; y++) {
    const row = from(sheet, y * pitch);
    const above = from(row, -pitch);
    for (let x = 0; x < width; x += 4) {
      const error = i32x4.sub(at(row, x), predict(at(row, x - 1), at(above, x), at(above, x - 1)));
      put(codes, x, v128.xor(i32x4.shl(error, 1), i32x4.shr_s(error, 31)));
    }
    for (let x = 0; lowBytes && x < width; x++) {
      store<u8>(lowBytes++, intAt(codes, x));
      store<i32>(from(codes, x), intAt(codes, x) >> 8);
    }
    for (let x = 0; x < width; x += 16) {
      const bytes = narrow(at(codes, x), at(codes, x + 4), at(codes, x + 8), at(codes, x + 12));
      if (x + 16 <= width && !hasEscape(bytes)) {
        v128.store(out, bytes);
        out += 16;
        continue;
      }
      for (let k = x; k < min(width, x + 16); k++) {
        const code = intAt(codes, k);
        store<u8>(out++, min(code, ESCAPE));
        if (code < ESCAPE) continue;
        store<u16>(out, code);
        out += 2;
      }
    }
  }
  return out;
}

/** Reads a row of codes, and returns where it ends. */
function readCodes(row: usize, next: usize, width: i32): usize {
  for (let x = 0; x < width; x += 16) {
    if (x + 16 <= width && !hasEscape(v128.load(next))) {
      put(row, x, widen(next));
      put(row, x + 4, widen(next + 4));
      put(row, x + 8, widen(next + 8));
      put(row, x + 12, widen(next + 12));
      next += 16;
      continue;
    }
    for (let k = x; k < min(width, x + 16); k++) {
      let code = i32(load<u8>(next++));
      if (code == ESCAPE) {
        code = load<u16>(next);
        next += 2;
      }
      store<i32>(from(row, k), code);
    }
  }
  return next;
}

function errorOf(code: v128): v128 {
  return v128.xor(i32x4.shr_s(code, 1), i32x4.shr_s(i32x4.shl(code, 31), 31));
}

/**
 * Turns four rows of codes into values. Each value needs the one to its left, so the lanes are the four rows, and each
 * runs a pixel behind the row above it.
 */
function restoreRows(first: usize, pitch: i32, width: i32): void {
  const second = from(first, pitch - 1);
  const third = from(second, pitch - 1);
  const fourth = from(third, pitch - 1);
  let last = all(0);
  let corner = last;
  for (let x = 0; x < width + 3; x += 4) {
    const top = at(first, x - pitch);
    const upperLow = zipLow(at(first, x), at(second, x));
    const lowerLow = zipLow(at(third, x), at(fourth, x));
    const upperHigh = zipHigh(at(first, x), at(second, x));
    const lowerHigh = zipHigh(at(third, x), at(fourth, x));
    const aboveA = v128.shuffle<i32>(i32x4.splat(i32x4.extract_lane(top, 0)), last, 3, 4, 5, 6);
    const a = i32x4.add(predict(last, aboveA, corner), errorOf(lows(upperLow, lowerLow)));
    const aboveB = v128.shuffle<i32>(i32x4.splat(i32x4.extract_lane(top, 1)), a, 3, 4, 5, 6);
    const b = i32x4.add(predict(a, aboveB, aboveA), errorOf(highs(upperLow, lowerLow)));
    const aboveC = v128.shuffle<i32>(i32x4.splat(i32x4.extract_lane(top, 2)), b, 3, 4, 5, 6);
    const c = i32x4.add(predict(b, aboveC, aboveB), errorOf(lows(upperHigh, lowerHigh)));
    corner = v128.shuffle<i32>(top, c, 3, 4, 5, 6);
    last = i32x4.add(predict(c, corner, aboveC), errorOf(highs(upperHigh, lowerHigh)));
    put(first, x, lows(zipLow(a, b), zipLow(c, last)));
    put(second, x, highs(zipLow(a, b), zipLow(c, last)));
    put(third, x, lows(zipHigh(a, b), zipHigh(c, last)));
    put(fourth, x, highs(zipHigh(a, b), zipHigh(c, last)));
  }
}

/** The reverse of `packPlane`. It reads at most three bytes a value. The sheet's rows are a multiple of four. */
export function unpackPlane(next: usize, lowBytes: usize, sheet: usize, pitch: i32, width: i32, rows: i32): usize {
  for (let y = 0; y < rows; y++) {
    const row = from(sheet, y * pitch);
    next = readCodes(row, next, width);
    for (let x = 0; lowBytes && x < width; x += 4) {
      put(row, x, v128.or(i32x4.shl(at(row, x), 8), widen(lowBytes + y * width + x)));
    }
    if ((y & 3) == 3 || y == rows - 1) restoreRows(from(sheet, (y & ~3) * pitch), pitch, width);
  }
  return next;
}

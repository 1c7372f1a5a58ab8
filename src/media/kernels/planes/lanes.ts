/** Short names for arithmetic on four floats at once. */

export function all(value: f32): v128 {
  return f32x4.splat(value);
}

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function div(a: v128, b: v128): v128 {
  return f32x4.div(a, b);
}

/** Entries `i` to `i + 3` of an array. */
export function at(array: usize, i: i32): v128 {
  return v128.load(array + ((<usize>i) << 2));
}

export function put(array: usize, i: i32, value: v128): void {
  v128.store(array + ((<usize>i) << 2), value);
}

export function floatAt(array: usize, i: i32): f32 {
  return load<f32>(array + ((<usize>i) << 2));
}

export function putFloat(array: usize, i: i32, value: f32): void {
  store<f32>(array + ((<usize>i) << 2), value);
}

export function intAt(array: usize, i: i32): i32 {
  return load<i32>(array + ((<usize>i) << 2));
}

/** The address of entry `i`. */
export function from(array: usize, i: i32): usize {
  return array + ((<usize>i) << 2);
}

export function clamp(value: i32, low: i32, high: i32): i32 {
  return min(max(value, low), high);
}

export function total(lanes: v128): f64 {
  const low = <f64>f32x4.extract_lane(lanes, 0) + <f64>f32x4.extract_lane(lanes, 1);
  return low + <f64>f32x4.extract_lane(lanes, 2) + <f64>f32x4.extract_lane(lanes, 3);
}

/** With `lows` and `highs`, these transpose four vectors in two steps. */
export function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 4, 1, 5);
}

export function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 6, 3, 7);
}

export function lows(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

export function highs(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

export function multiply(out: usize, a: usize, b: usize, count: i32): void {
  for (let i = 0; i < count; i += 4) put(out, i, mul(at(a, i), at(b, i)));
}

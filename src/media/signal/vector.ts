/** Arithmetic on arrays of floats, entry by entry. */

/** An array whose entry `i` is `valueAt(i)`. Several times faster than `Float32Array.from` or `map`. */
export function tabulate(length: number, valueAt: (index: number) => number): Float32Array {
  const values = new Float32Array(length);
  for (let i = 0; i < length; i++) values[i] = valueAt(i);
  return values;
}

/** @param sum - May be `a` or `b`, which spares a large array. */
export function plus(
  a: Float32Array,
  b: Float32Array,
  factor = 1,
  sum: Float32Array = new Float32Array(a.length),
): Float32Array {
  for (let i = 0; i < a.length; i++) sum[i] = a[i] + factor * b[i];
  return sum;
}

/** @param product - May be `a` or `b`. */
export function times(
  a: Float32Array,
  b: Float32Array,
  product: Float32Array = new Float32Array(a.length),
): Float32Array {
  for (let i = 0; i < a.length; i++) product[i] = a[i] * b[i];
  return product;
}

export function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value));
}

/** Least squares in doubles. A system of `n` unknowns is a square of side `n + 1`, whose last row holds the moments. */
import { all, at, floatAt } from './lanes';

export function entry(array: usize, i: i32): usize {
  return array + ((<usize>i) << 3);
}

export function countPositive(values: usize, count: i32): i32 {
  let found = 0;
  let i = 0;
  for (; i + 4 <= count; i += 4) found += popcnt(i32x4.bitmask(f32x4.gt(at(values, i), all(0))));
  for (; i < count; i++) found += <i32>(floatAt(values, i) > 0);
  return found;
}

/** Writes every `stride`th value whose weight is positive, as a double. Returns how many there are. */
export function gatherSamples(out: usize, values: usize, weights: usize, count: i32, stride: i32): i32 {
  let taken = 0;
  for (let i = 0; i < count; i += stride) {
    store<f64>(entry(out, taken), floatAt(values, i));
    taken += <i32>(floatAt(weights, i) > 0);
  }
  return taken;
}

function dot(a: usize, b: usize, count: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    even = f64x2.add(even, f64x2.mul(v128.load(entry(a, i)), v128.load(entry(b, i))));
    odd = f64x2.add(odd, f64x2.mul(v128.load(entry(a, i), 16), v128.load(entry(b, i), 16)));
  }
  even = f64x2.add(even, odd);
  let sum = f64x2.extract_lane(even, 0) + f64x2.extract_lane(even, 1);
  for (; i < count; i++) sum += load<f64>(entry(a, i)) * load<f64>(entry(b, i));
  return sum;
}

/** Samples at a time, so that all their terms stay in the nearest cache. */
const BATCH = 192;
const weighted = memory.data(8 * BATCH, 16);

/** Fills the lower triangle of `system` from `side` arrays of terms, `room` apart. The last is the target. */
export function weightedGram(system: usize, side: i32, terms: usize, room: i32, weights: usize, count: i32): void {
  memory.fill(system, 0, 8 * side * side);
  for (let start = 0; start < count; start += BATCH) {
    const length = min(BATCH, count - start);
    for (let i = 0; i < side; i++) {
      for (let k = 0; k < length; k += 2) {
        const term = v128.load(entry(terms, i * room + start + k));
        v128.store(entry(weighted, k), f64x2.mul(term, v128.load(entry(weights, start + k))));
      }
      for (let j = 0; j <= i; j++) {
        const place = entry(system, i * side + j);
        store<f64>(place, load<f64>(place) + dot(weighted, entry(terms, j * room + start), length));
      }
    }
  }
}

/** Cholesky's method, in place. The solution replaces the moments. An unknown that is left open comes out as zero. */
export function solveNormal(system: usize, side: i32): void {
  const size = side - 1;
  for (let i = 0; i < side; i++) {
    const row = entry(system, i * side);
    for (let j = 0; j <= i && j < size; j++) {
      const given = load<f64>(entry(row, j));
      const sum = given - dot(row, entry(system, j * side), j);
      if (j < i) store<f64>(entry(row, j), sum / load<f64>(entry(system, j * side + j)));
      else store<f64>(entry(row, j), sum > 1e-10 * given ? sqrt(sum) : Infinity);
    }
  }
  const solution = entry(system, size * side);
  for (let i = size - 1; i >= 0; i--) {
    const value = load<f64>(entry(solution, i)) / load<f64>(entry(system, i * side + i));
    store<f64>(entry(solution, i), value);
    for (let k = 0; k < i; k++) {
      store<f64>(entry(solution, k), load<f64>(entry(solution, k)) - value * load<f64>(entry(system, i * side + k)));
    }
  }
}

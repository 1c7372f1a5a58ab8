/** Peak cancellation, as `audio/mark/assembly/peak-limiter.ts` explains it. */

/** Writes the `reach + 1` floats of a raised cosine from its top down. */
export function planPulse(pulse: usize, reach: usize): void {
  for (let i: usize = 0; i <= reach; i++) {
    const cosine = Math.cos((Math.PI * f64(i)) / f64(2 * reach + 2));
    store<f32>(pulse + 4 * i, f32(cosine * cosine));
  }
}

/** Limits `count` samples in place. `cuts` has room for two floats a sample. */
export function cancelPeaks(samples: usize, count: usize, ceiling: f64, pulse: usize, reach: usize, cuts: usize): void {
  const limit = f32x4.splat(f32(ceiling));
  memory.fill(cuts, 0, 8 * count);
  for (let i: usize = 0; i < count; i++) {
    // Rounding the ceiling may have raised it to a sample that passes it.
    if (i % 4 === 0 && !v128.any_true(f32x4.ge(f32x4.abs(v128.load(samples + 4 * i)), limit))) {
      i += 3;
      continue;
    }
    const sample = load<f32>(samples + 4 * i);
    const excess = f64(abs(sample)) - ceiling;
    if (excess <= 0) continue;
    for (let near = i - min(i, reach); near <= min(count - 1, i + reach); near++) {
      const cut = cuts + 8 * near + (sample > 0 ? 0 : 4);
      store<f32>(cut, max(load<f32>(cut), f32(excess * load<f32>(pulse + 4 * (max(near, i) - min(near, i))))));
    }
  }
  for (let i: usize = 0; i < count; i++, cuts += 8) {
    if (load<u64>(cuts) === 0) continue;
    const cut = f64(load<f32>(samples + 4 * i)) - load<f32>(cuts) + load<f32>(cuts, 4);
    // A pulse can push a neighbour of the other sign outwards.
    store<f32>(samples + 4 * i, f32(max(-ceiling, min(ceiling, cut))));
  }
}

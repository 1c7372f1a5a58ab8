/**
 * The steps of `signal/waveform/cross-correlation.ts` between its transforms. Spectra are blocks of floats, and `bins`
 * is a multiple of four.
 */
import { peakOf } from './samples';
import { powersOf, productIm, productRe, sumOfFloats } from './vectors';

/** Far under anything that counts in a spectrum whose largest part is 1. */
const TINY: f32 = 1e-30;
/** Bins on each side over which a short template's whitening is smoothed. */
const SMOOTHING: usize = 6;

/** Drops the constant bin and scales the rest to at most 1, so that a float holds their fourth powers at any volume. */
function normalise(blocks: usize, bins: usize): void {
  store<f32>(blocks, 0);
  store<f32>(blocks, 0, 16);
  const peak = peakOf(blocks, 2 * bins);
  const gain = f32x4.splat(peak > TINY ? 1 / peak : 0);
  for (let i: usize = 0; i < 8 * bins; i += 16) v128.store(blocks + i, f32x4.mul(gain, v128.load(blocks + i)));
}

/** Replaces the original's spectrum by its product with the leak's conjugate, and the leak's by that conjugate. */
export function crossSpectrum(original: usize, leak: usize, bins: usize): void {
  normalise(original, bins);
  normalise(leak, bins);
  for (let i: usize = 0; i < 8 * bins; i += 32) {
    const re = v128.load(original + i);
    const im = v128.load(original + i, 16);
    const leakRe = v128.load(leak + i);
    const leakIm = f32x4.neg(v128.load(leak + i, 16));
    v128.store(original + i, productRe<f32>(re, im, leakRe, leakIm));
    v128.store(original + i, productIm<f32>(re, im, leakRe, leakIm), 16);
    v128.store(leak + i, leakIm, 16);
  }
}

/** The weights that give every bin the same size, unless it is under `floor` times the strongest. */
export function phaseWeights(cross: usize, bins: usize, floor: f32, weights: usize): void {
  for (let i: usize = 0; i < 4 * bins; i += 16) v128.store(weights + i, f32x4.sqrt(powersOf(cross + 2 * i)));
  const least = f32x4.splat(floor * peakOf(weights, bins) + TINY);
  const one = f32x4.splat(1);
  for (let i: usize = 0; i < 4 * bins; i += 16) {
    v128.store(weights + i, f32x4.div(one, f32x4.add(v128.load(weights + i), least)));
  }
}

/** The weights that undo the leak's smoothed power. The leak is whitened in place, and `spare` is spoilt. */
export function whiteningWeights(leak: usize, bins: usize, floor: f32, spare: usize, weights: usize): void {
  const powers = spare + 4 * SMOOTHING;
  memory.fill(spare, 0, 4 * (bins + 2 * SMOOTHING));
  for (let i: usize = 0; i < 4 * bins; i += 16) v128.store(powers + i, powersOf(leak + 2 * i));
  const least = f32x4.splat(floor * peakOf(powers, bins) + TINY);
  for (let i: usize = 0; i < 4 * bins; i += 16, leak += 32) {
    let sum = least;
    for (let near: usize = 0; near <= 8 * SMOOTHING; near += 4) sum = f32x4.add(sum, v128.load(spare + i + near));
    const weight = f32x4.div(f32x4.splat(1), sum);
    v128.store(weights + i, weight);
    v128.store(leak, f32x4.mul(v128.load(leak), f32x4.sqrt(weight)));
    v128.store(leak, f32x4.mul(v128.load(leak, 16), f32x4.sqrt(weight)), 16);
  }
}

/** Weights each bin in place, and returns the energy of all. */
export function weighBins(cross: usize, bins: usize, weights: usize): f32 {
  let energy = f32x4.splat(0);
  for (const end = cross + 8 * bins; cross < end; cross += 32, weights += 16) {
    v128.store(cross, f32x4.mul(v128.load(cross), v128.load(weights)));
    v128.store(cross, f32x4.mul(v128.load(cross, 16), v128.load(weights)), 16);
    energy = f32x4.add(energy, powersOf(cross));
  }
  return sumOfFloats(energy);
}

/** The powers of `size` complex values, with the first in the middle. */
export function centredPowers(blocks: usize, size: usize, powers: usize): void {
  for (let i: usize = 0; i < 4 * size; i += 16) v128.store(powers + (i ^ (2 * size)), powersOf(blocks + 2 * i));
}

/** Divides each power by the loudness of the `span` samples of `whitened` around it. `sums` takes `size + 1` floats. */
export function evenOut(powers: usize, whitened: usize, size: usize, span: usize, sums: usize): void {
  for (let i: usize = 0; i < 4 * size; i += 16) v128.store(sums + i, powersOf(whitened + 2 * i), 4);
  let sum: f32 = 0;
  store<f32>(sums, 0);
  for (let at = sums + 4; at <= sums + 4 * size; at += 4) store<f32>(at, (sum += load<f32>(at)));
  const gain = f32x4.splat(1 / ((sum * f32(span)) / f32(size) + TINY));
  const least = f32x4.splat(0.02);
  const last: usize = 4 * (size - span);
  for (let i: usize = 0, at = powers + 2 * span; i <= last; i += 16, at += 16) {
    const loudness = f32x4.mul(gain, f32x4.sub(v128.load(sums + i + 4 * span), v128.load(sums + i)));
    const evened = f32x4.div(v128.load(at), f32x4.add(loudness, least));
    if (i < last) v128.store(at, evened);
    else v128.store32_lane(at, evened, 0);
  }
}

/** The index of the first of the highest of some powers. */
export function highest(powers: usize, count: usize): i32 {
  const top = f32x4.splat(peakOf(powers, count));
  for (let i: usize = 0; i < count; i += 4) {
    const found = i32x4.bitmask(f32x4.eq(v128.load(powers + 4 * i), top));
    if (found !== 0) return i32(i) + ctz(found);
  }
  return 0;
}

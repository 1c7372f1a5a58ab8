/**
 * The sums of `audio/read/subtract-original.ts`. Spectra are frames of `bins` complex floats, and `bandOf` holds each
 * bin's band in 16 bits. A vector is one complex number in doubles: weights span more than a float can hold.
 */
import { differenceOfDoubles, loadWide, storeNarrow, sumOfDoubles, swapHalves } from './vectors';

/** Keeps the two filters apart when both channels hold the same sound. */
const RIDGE = 1e-5;
const MOST_GAIN: f64 = 100;
/** In samples. */
const MOST_DELAY = 0.7;
const TINY = 1e-30;

function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

function timesI(value: v128): v128 {
  return v128.xor(swapHalves(value), f64x2(-0.0, 0));
}

function weightOf(weights: usize, bandOf: usize, bin: usize): v128 {
  return v128.load64_splat(weights + 8 * usize(load<u16>(bandOf + 2 * bin)));
}

/** The energy of each cell, as doubles. `widths` holds each band's bins in 16 bits. */
export function cellEnergies(spectra: usize, frames: usize, widths: usize, bands: usize, energies: usize): void {
  for (let frame: usize = 0; frame < frames; frame++) {
    for (let band: usize = 0; band < bands; band++, energies += 8) {
      let sum = f64x2.splat(0);
      for (const end = spectra + 8 * usize(load<u16>(widths + 2 * band)); spectra < end; spectra += 8) {
        const value = loadWide(spectra);
        sum = addProduct(sum, value, value);
      }
      store<f64>(energies, sumOfDoubles(sum));
    }
  }
}

/** Moves one frame earlier by a fraction of a sample. The two frequencies are in radians a sample. */
export function advanceFrame(frame: usize, bins: usize, lowest: f64, spacing: f64, samples: f64): void {
  const stepRe = f64x2.splat(Math.cos(samples * spacing));
  const stepIm = f64x2.splat(Math.sin(samples * spacing));
  let re = f64x2.splat(Math.cos(samples * lowest));
  let im = f64x2.splat(Math.sin(samples * lowest));
  for (const end = frame + 8 * bins; frame < end; frame += 8) {
    const value = loadWide(frame);
    storeNarrow(frame, addProduct(f64x2.mul(re, value), im, timesI(value)));
    const next = f64x2.sub(f64x2.mul(re, stepRe), f64x2.mul(im, stepIm));
    im = addProduct(f64x2.mul(re, stepIm), im, stepRe);
    re = next;
  }
}

/** For each bin, the weighted least-squares response to the left channel and to the right: four doubles. */
export function fitFilters(
  left: usize,
  right: usize,
  leak: usize,
  frames: usize,
  bins: usize,
  bandOf: usize,
  bands: usize,
  weights: usize,
  gains: usize,
  filters: usize,
): void {
  for (let bin: usize = 0; bin < bins; bin++, filters += 32) {
    // The normal equations: [ll lr; lr* rr] · filters = [lz; rz]. Each sum keeps its two terms in a lane each.
    let ll = f64x2.splat(0);
    let rr = ll;
    let lr = ll;
    let lrCrossed = ll;
    let lz = ll;
    let lzCrossed = ll;
    let rz = ll;
    let rzCrossed = ll;
    let weight = weights + 8 * usize(load<u16>(bandOf + 2 * bin));
    for (
      let gain = gains, i: usize = 8 * bin;
      gain < gains + 8 * frames;
      gain += 8, i += 8 * bins, weight += 8 * bands
    ) {
      const once = f64x2.mul(v128.load64_splat(weight), v128.load64_splat(gain));
      const twice = f64x2.mul(once, v128.load64_splat(gain));
      const l = loadWide(left + i);
      const r = loadWide(right + i);
      const z = f64x2.mul(once, loadWide(leak + i));
      const weightedRight = f64x2.mul(twice, r);
      ll = addProduct(ll, f64x2.mul(twice, l), l);
      rr = addProduct(rr, weightedRight, r);
      lr = addProduct(lr, l, weightedRight);
      lrCrossed = addProduct(lrCrossed, l, swapHalves(weightedRight));
      lz = addProduct(lz, l, z);
      lzCrossed = addProduct(lzCrossed, l, swapHalves(z));
      rz = addProduct(rz, r, z);
      rzCrossed = addProduct(rzCrossed, r, swapHalves(z));
    }
    const ridge = RIDGE * (sumOfDoubles(ll) + sumOfDoubles(rr)) + TINY;
    const ofLeft = sumOfDoubles(ll) + ridge;
    const ofRight = sumOfDoubles(rr) + ridge;
    const lrRe = sumOfDoubles(lr);
    const lrIm = differenceOfDoubles(lrCrossed);
    const lzRe = sumOfDoubles(lz);
    const lzIm = differenceOfDoubles(lzCrossed);
    const rzRe = sumOfDoubles(rz);
    const rzIm = differenceOfDoubles(rzCrossed);
    const determinant = ofLeft * ofRight - lrRe * lrRe - lrIm * lrIm;
    store<f64>(filters, (ofRight * lzRe - lrRe * rzRe + lrIm * rzIm) / determinant);
    store<f64>(filters, (ofRight * lzIm - lrRe * rzIm - lrIm * rzRe) / determinant, 8);
    store<f64>(filters, (ofLeft * rzRe - lrRe * lzRe - lrIm * lzIm) / determinant, 16);
    store<f64>(filters, (ofLeft * rzIm - lrRe * lzIm + lrIm * lzRe) / determinant, 24);
  }
}

/** One frame of two channels through the filters, as complex doubles. */
export function filterFrame(left: usize, right: usize, bins: usize, filters: usize, model: usize): void {
  for (let i: usize = 0; i < 8 * bins; i += 8, filters += 32) {
    const l = loadWide(left + i);
    const r = loadWide(right + i);
    const real = addProduct(f64x2.mul(v128.load64_splat(filters), l), v128.load64_splat(filters, 16), r);
    const imaginary = addProduct(f64x2.mul(v128.load64_splat(filters, 8), l), v128.load64_splat(filters, 24), r);
    v128.store(model + 2 * i, f64x2.add(real, timesI(imaginary)));
  }
}

/** Undoes one frame's small delay against its model, leaves its residual, and returns its gain. */
export function fitFrame(
  leak: usize,
  model: usize,
  bins: usize,
  bandOf: usize,
  weights: usize,
  lowest: f64,
  spacing: f64,
  residual: usize,
): f64 {
  let along = f64x2.splat(0);
  let energy = along;
  let across = along;
  let moment = along;
  let frequency = f64x2.splat(lowest);
  for (let bin: usize = 0; bin < bins; bin++, frequency = f64x2.add(frequency, f64x2.splat(spacing))) {
    const expected = v128.load(model + 16 * bin);
    const heard = loadWide(leak + 8 * bin);
    const weighted = f64x2.mul(weightOf(weights, bandOf, bin), expected);
    const sloped = f64x2.mul(frequency, weighted);
    along = addProduct(along, weighted, heard);
    energy = addProduct(energy, weighted, expected);
    across = addProduct(across, sloped, swapHalves(heard));
    moment = addProduct(moment, sloped, f64x2.mul(frequency, expected));
  }
  const gain = max(0, min(MOST_GAIN, sumOfDoubles(along) / (sumOfDoubles(energy) + TINY)));
  if (gain > 0) {
    const delay = -differenceOfDoubles(across) / (gain * (sumOfDoubles(moment) + TINY));
    advanceFrame(leak, bins, lowest, spacing, max(-MOST_DELAY, min(MOST_DELAY, delay)));
  }
  for (let i: usize = 0; i < 8 * bins; i += 8) {
    storeNarrow(residual + i, addProduct(loadWide(leak + i), f64x2.splat(-gain), v128.load(model + 2 * i)));
  }
  return gain;
}

/**
 * How loud the mark may be in each cell: under a masking threshold after Johnston (1988), with MPEG's pre-echo control,
 * and never more than a fixed share of the frame's energy. The chips are then quantised uniformly at that level.
 */
import { amplitudeOf, ANGLES, BANDS, CHIPS, leftOf, LEVELS, powerOf, rightOf, UNMARKED, widthOf } from './grid';
import { loadWide, sumOfDoubles } from './vectors';

function ratioOf(decibels: f64): f64 {
  return Math.exp((Math.LN10 / 10) * decibels);
}

/** How far under a band's energy the mark stays when the band is noise, and when it is a tone, which masks less. */
const UNDER_NOISE_DB: f64 = 14;
const UNDER_TONE_DB: f64 = 24;
/** The spectral flatness of noise and of a tone, as the log of a band's geometric over its arithmetic mean. */
const FLAT = -0.5;
const PEAKED = -2.5;
/** What a band masks in the next one up, and in the next one down. */
const UPWARD = ratioOf(-15);
const DOWNWARD = ratioOf(-27);
/** However loud its neighbours, a band keeps its mark this far down: a mark that stood out could be cut out. */
const MOST_OF_BAND = ratioOf(-14);
/** A threshold rises by at most this factor a frame, so that the mark is not heard ahead of an attack. */
const RISE = 2.5;
/** The mark's share of any frame. The margin over 30 dB is for the limiter and for a lossy copy's encoder. */
const MOST_OF_FRAME = ratioOf(-33);
/** A codec keeps a cell less well when its chips have under this share of the frame's energy, or under this power. */
const FAINT_SHARE = 1e-6;
const FAINT = 1e-8;

/** The frame's complex chips, each along its cell's direction. */
const ALONG = memory.data(i32(16 * CHIPS), 16);
const ENERGIES = memory.data(i32(8 * BANDS), 8);
const THRESHOLDS = memory.data(i32(8 * BANDS), 8);

/** Turns a band towards one more channel, by the angle that keeps most of its energy, and returns that. */
function turnBand(along: usize, other: usize, width: usize): i32 {
  let difference = f64x2.splat(0);
  let product = difference;
  for (let i: usize = 0; i < width; i++) {
    const left = v128.load(along + 16 * i);
    const right = loadWide(other + 8 * i);
    difference = f64x2.add(difference, f64x2.sub(f64x2.mul(left, left), f64x2.mul(right, right)));
    product = f64x2.add(product, f64x2.mul(left, right));
  }
  const doubled = Math.atan2(2 * sumOfDoubles(product), sumOfDoubles(difference));
  const angle = i32(floor((doubled * ANGLES) / (2 * Math.PI) + 0.5)) & (ANGLES - 1);
  const cosine = f64x2.splat(leftOf(angle));
  const sine = f64x2.splat(rightOf(angle));
  for (let i: usize = 0; i < width; i++) {
    const turned = f64x2.add(f64x2.mul(cosine, v128.load(along + 16 * i)), f64x2.mul(sine, loadWide(other + 8 * i)));
    v128.store(along + 16 * i, turned);
  }
  return angle;
}

/** Finds a band's energy and its own threshold. */
function measureBand(band: usize, along: usize, width: usize): void {
  let sum: f64 = 0;
  let geometric: f64 = 1;
  for (const end = along + 16 * width; along < end; along += 16) {
    const power = sumOfDoubles(f64x2.mul(v128.load(along), v128.load(along))) / 2 + 1e-20;
    sum += power;
    geometric *= power;
  }
  const flatness = Math.log(geometric) / f64(width) - Math.log(sum / f64(width));
  // A band of a few bins is too narrow to show a tone as a peak, so it is taken to be partly one.
  const tonality = min(1, max(1 / f64(width), (flatness - FLAT) / (PEAKED - FLAT)));
  store<f64>(ENERGIES + 8 * band, sum);
  store<f64>(THRESHOLDS + 8 * band, sum * ratioOf(-UNDER_NOISE_DB - tonality * (UNDER_TONE_DB - UNDER_NOISE_DB)));
}

/** The highest level whose mark has at most this power a chip. */
function levelUnder(limit: f64): i32 {
  return max(0, min(LEVELS - 1, i32(reinterpret<u64>(limit) >> 52) - 1023 + 52));
}

function chooseLevels(previous: usize, levels: usize): void {
  for (let at = THRESHOLDS + 8; at < THRESHOLDS + 8 * BANDS; at += 8) {
    store<f64>(at, load<f64>(at) + UPWARD * load<f64>(at - 8));
  }
  for (let at = THRESHOLDS + 8 * (BANDS - 1); at > THRESHOLDS; at -= 8) {
    store<f64>(at - 8, load<f64>(at - 8) + DOWNWARD * load<f64>(at));
  }
  for (let band: usize = 0; band < BANDS; band++) {
    const threshold = min(load<f64>(THRESHOLDS + 8 * band), MOST_OF_BAND * load<f64>(ENERGIES + 8 * band));
    store<u8>(levels + band, levelUnder(min(threshold, RISE * load<f64>(previous + 8 * band)) / f64(widthOf(band))));
    store<f64>(previous + 8 * band, threshold);
  }
}

/** Lowers the loudest cells first. A codec's noise follows the music, so a quiet band carries as much for less. */
function fitBudget(levels: usize, budget: f64): void {
  if (budget <= 0) return memory.fill(levels, 0, BANDS);
  let total: f64 = 0;
  let loudest = 0;
  for (let band: usize = 0; band < BANDS; band++) {
    total += f64(widthOf(band)) * powerOf(load<u8>(levels + band));
    loudest = max(loudest, i32(load<u8>(levels + band)));
  }
  for (; loudest > 0 && total > budget; loudest--) {
    const saved = powerOf(loudest) - powerOf(loudest - 1);
    let bands = i8x16.bitmask(i8x16.eq(v128.load(levels), i8x16.splat(i8(loudest))));
    for (; bands !== 0 && total > budget; bands &= bands - 1) {
      store<u8>(levels + ctz(bands), loudest - 1);
      total -= f64(widthOf(ctz(bands))) * saved;
    }
  }
}

/** Fills in a frame's steps, and returns its strength. */
function quantise(levels: usize, loudness: f64, steps: usize): f64 {
  const faint = FAINT_SHARE * loudness + FAINT;
  let strength: f64 = 0;
  for (let band: usize = 0, along = ALONG; band < BANDS; band++) {
    const amplitude = amplitudeOf(load<u8>(levels + band));
    let marked: f64 = 0;
    for (const end = steps + widthOf(band); steps < end; steps++, along += 16) {
      const step = floor(load<f64>(along) / (2 * amplitude));
      const fits = step > UNMARKED && step < 127;
      store<i8>(steps, fits ? i32(step) : UNMARKED);
      if (fits) marked += 1;
    }
    const energy = load<f64>(ENERGIES + 8 * band);
    if (marked > 0) strength += (marked * amplitude * marked * amplitude) / (energy + marked * faint);
  }
  return strength;
}

/**
 * Shapes and quantises one frame, and returns its strength.
 *
 * @param chips - The frame's complex chips in each channel, `stride` bytes apart.
 * @param energy - The frame's energy at all frequencies, on the scale of the chips.
 * @param rounding - The energy that rounding the samples of a copy adds to a frame.
 * @param previous - The last frame's thresholds, as doubles, which this replaces.
 */
export function shapeFrame(
  chips: usize,
  stride: usize,
  channels: usize,
  energy: f64,
  rounding: f64,
  previous: usize,
  levels: usize,
  angles: usize,
  steps: usize,
): f64 {
  for (let chip: usize = 0; chip < CHIPS; chip++) v128.store(ALONG + 16 * chip, loadWide(chips + 8 * chip));
  for (let band: usize = 0, first: usize = 0; band < BANDS; first += widthOf(band), band++) {
    for (let channel: usize = 1; channel < channels; channel++, angles++) {
      store<u8>(angles, turnBand(ALONG + 16 * first, chips + channel * stride + 8 * first, widthOf(band)));
    }
    measureBand(band, ALONG + 16 * first, widthOf(band));
  }
  chooseLevels(previous, levels);
  fitBudget(levels, MOST_OF_FRAME * energy - rounding);
  return quantise(levels, energy, steps);
}

/**
 * How loud the mark may be in each cell: under a masking threshold after Johnston (1988), with MPEG's pre-echo control,
 * and never more than a fixed share of the frame's energy.
 */
import * as grid from './assembly/chip-grid';
import type { Shaping } from './assembly/chip-grid';

const { AMPLITUDES, ANGLES, BAND_EDGES, BANDS, FIRST_BIN, LEFT, LEVELS, RIGHT } = grid;

const power = (decibels: number): number => 10 ** (decibels / 10);

/** How far under a band's energy the mark stays when the band is noise, and when it is a tone, which masks less. */
const UNDER_NOISE_DB = 14;
const UNDER_TONE_DB = 24;
/** The spectral flatness of noise and of a tone, as the log of a band's geometric over its arithmetic mean. */
const [FLAT, PEAKED] = [-0.5, -2.5];
/** What a band masks in the next one up, and in the next one down. */
const [UPWARD, DOWNWARD] = [power(-15), power(-27)];
/** However loud its neighbours, a band keeps its mark this far down: a mark that stood out could be cut out. */
const MOST_OF_BAND = power(-14);
/** A threshold rises by at most this factor a frame, so that the mark is not heard ahead of an attack. */
const RISE = 2.5;
/** The mark's share of any frame. The margin over 30 dB is for the limiter and for a lossy copy's encoder. */
const MOST_OF_FRAME = power(-33);

const WIDTHS = BAND_EDGES.slice(1).map((edge, band) => edge - BAND_EDGES[band]);

/** The highest level whose mark has at most this power a chip. */
function levelUnder(limit: number): number {
  return Math.max(0, Math.min(LEVELS - 1, Math.floor(Math.log2(limit) + 52)));
}

/** Shapes one frame after another. */
export class Masker {
  readonly #energies = new Float64Array(BANDS);
  readonly #thresholds = new Float64Array(BANDS);
  readonly #previous = new Float64Array(BANDS);

  /** @param rounding - The energy that rounding the samples of a copy adds to a frame. */
  constructor(
    private readonly shaping: Shaping,
    private readonly rounding: number,
  ) {}

  /**
   * @param left - The frame's complex chips.
   * @param energy - The frame's energy at all frequencies, on the scale of the chips.
   */
  shape(frame: number, left: Float32Array, right: Float32Array, energy: number): void {
    const [energies, thresholds, previous] = [this.#energies, this.#thresholds, this.#previous];
    const { levels, angles } = this.shaping;
    for (let band = 0; band < BANDS; band++) angles[frame * BANDS + band] = this.#measure(band, left, right);
    for (let band = 1; band < BANDS; band++) thresholds[band] += UPWARD * thresholds[band - 1];
    for (let band = BANDS - 2; band >= 0; band--) thresholds[band] += DOWNWARD * thresholds[band + 1];
    for (let band = 0; band < BANDS; band++) {
      const threshold = Math.min(thresholds[band], MOST_OF_BAND * energies[band]);
      levels[frame * BANDS + band] = levelUnder(Math.min(threshold, RISE * previous[band]) / WIDTHS[band]);
      previous[band] = threshold;
    }
    fitBudget(levels.subarray(frame * BANDS, (frame + 1) * BANDS), MOST_OF_FRAME * energy - this.rounding);
  }

  /** Finds the band's main direction, which it returns, and its energy and own threshold along it. */
  #measure(band: number, left: Float32Array, right: Float32Array): number {
    const from = 2 * (BAND_EDGES[band] - FIRST_BIN);
    const to = from + 2 * WIDTHS[band];
    let difference = 0;
    let product = 0;
    for (let i = from; i < to; i++) {
      difference += left[i] * left[i] - right[i] * right[i];
      product += left[i] * right[i];
    }
    const angle = (Math.round((Math.atan2(2 * product, difference) * ANGLES) / (2 * Math.PI)) + ANGLES) % ANGLES;
    let sum = 0;
    let geometric = 1;
    for (let i = from; i < to; i += 2) {
      const re = LEFT[angle] * left[i] + RIGHT[angle] * right[i];
      const im = LEFT[angle] * left[i + 1] + RIGHT[angle] * right[i + 1];
      const chip = (re * re + im * im) / 2 + 1e-20;
      sum += chip;
      geometric *= chip;
    }
    const flatness = Math.log(geometric) / WIDTHS[band] - Math.log(sum / WIDTHS[band]);
    // A band of a few bins is too narrow to show a tone as a peak, so it is taken to be partly one.
    const tonality = Math.min(1, Math.max(1 / WIDTHS[band], (flatness - FLAT) / (PEAKED - FLAT)));
    this.#energies[band] = sum;
    this.#thresholds[band] =
      sum * Math.exp((-Math.LN10 / 10) * (UNDER_NOISE_DB + tonality * (UNDER_TONE_DB - UNDER_NOISE_DB)));
    return angle;
  }
}

/** Lowers the loudest cells first. A codec's noise follows the music, so a quiet band carries as much for less. */
function fitBudget(levels: Uint8Array, budget: number): void {
  if (budget <= 0) return void levels.fill(0);
  for (;;) {
    let total = 0;
    let loudest = 0;
    for (let band = 0; band < BANDS; band++) {
      total += WIDTHS[band] * AMPLITUDES[levels[band]] * AMPLITUDES[levels[band]];
      if (levels[band] > levels[loudest]) loudest = band;
    }
    if (total <= budget) return;
    levels[loudest]--;
  }
}

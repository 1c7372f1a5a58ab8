/**
 * How loud the mark may be in each cell: under a masking threshold after Johnston (1988), with MPEG's pre-echo control,
 * and never more than a fixed share of the frame's energy.
 */
import * as grid from './assembly/chip-grid';
import type { Shaping } from './assembly/chip-grid';

const { AMPLITUDES, ANGLES, BAND_EDGES, BANDS, CHIPS, FIRST_BIN, LEFT, LEVELS, RIGHT } = grid;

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
  /** The last frame's complex chips, each along its cell's direction. */
  readonly along = new Float64Array(2 * CHIPS);
  readonly #energies = new Float64Array(BANDS);
  readonly #thresholds = new Float64Array(BANDS);
  readonly #previous = new Float64Array(BANDS);

  /** @param rounding - The energy that rounding the samples of a copy adds to a frame. */
  constructor(
    private readonly shaping: Shaping,
    private readonly rounding: number,
  ) {}

  /**
   * @param channels - The frame's complex chips, for two channels or more.
   * @param energy - The frame's energy at all frequencies, on the scale of the chips.
   */
  shape(frame: number, channels: readonly Float32Array[], energy: number): void {
    const [energies, thresholds, previous] = [this.#energies, this.#thresholds, this.#previous];
    const { levels, angles } = this.shaping;
    const turns = channels.length - 1;
    this.along.set(channels[0]);
    for (let band = 0; band < BANDS; band++) {
      const first = (frame * BANDS + band) * turns;
      for (let turn = 0; turn < turns; turn++) angles[first + turn] = this.#turn(band, channels[turn + 1]);
      this.#measure(band);
    }
    for (let band = 1; band < BANDS; band++) thresholds[band] += UPWARD * thresholds[band - 1];
    for (let band = BANDS - 2; band >= 0; band--) thresholds[band] += DOWNWARD * thresholds[band + 1];
    for (let band = 0; band < BANDS; band++) {
      const threshold = Math.min(thresholds[band], MOST_OF_BAND * energies[band]);
      levels[frame * BANDS + band] = levelUnder(Math.min(threshold, RISE * previous[band]) / WIDTHS[band]);
      previous[band] = threshold;
    }
    fitBudget(levels.subarray(frame * BANDS, (frame + 1) * BANDS), MOST_OF_FRAME * energy - this.rounding);
  }

  /** Turns the band towards one more channel, by the angle that keeps most of its energy, and returns that. */
  #turn(band: number, right: Float32Array): number {
    const left = this.along;
    const from = 2 * (BAND_EDGES[band] - FIRST_BIN);
    const to = from + 2 * WIDTHS[band];
    let difference = 0;
    let product = 0;
    for (let i = from; i < to; i++) {
      difference += left[i] * left[i] - right[i] * right[i];
      product += left[i] * right[i];
    }
    const angle = (Math.round((Math.atan2(2 * product, difference) * ANGLES) / (2 * Math.PI)) + ANGLES) % ANGLES;
    for (let i = from; i < to; i++) left[i] = LEFT[angle] * left[i] + RIGHT[angle] * right[i];
    return angle;
  }

  /** Finds the band's energy and its own threshold. */
  #measure(band: number): void {
    const { along } = this;
    const from = 2 * (BAND_EDGES[band] - FIRST_BIN);
    const to = from + 2 * WIDTHS[band];
    let sum = 0;
    let geometric = 1;
    for (let i = from; i < to; i += 2) {
      const chip = (along[i] * along[i] + along[i + 1] * along[i + 1]) / 2 + 1e-20;
      sum += chip;
      geometric *= chip;
    }
    const flatness = Math.log(geometric) / WIDTHS[band] - Math.log(sum / WIDTHS[band]);
    // A band of a few bins is too narrow to show a tone as a peak, so it is taken to be partly one.
    const tonality = Math.min(1, Math.max(1 / WIDTHS[band], (flatness - FLAT) / (PEAKED - FLAT)));
    this.#energies[band] = sum;
    this.#thresholds[band] =
      sum * Math.exp((-Math.LN10 / 10) * (UNDER_NOISE_DB + tonality * (UNDER_TONE_DB - UNDER_NOISE_DB)));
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

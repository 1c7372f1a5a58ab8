/**
 * Takes the original out of a few seconds of a leak, by alternating weighted least squares on the MCLT. The leak is
 * modelled as the original's two channels, each through a filter of its own, under a gain and a small delay that change
 * from frame to frame. That covers equalisers, mixes of the channels, fades and compressors.
 */
import * as grid from '../mark/assembly/chip-grid';
import { ForwardMclt } from '../mark/assembly/lapped-transform';
import type { SignalPair, Run } from './track-delay';

const { BAND_OF, BANDS, CHIPS, FIRST_BIN, HOP } = grid;

/** The numbers in a frame of complex chips. */
const ROW = 2 * CHIPS;
/** No cell is trusted to fit better than this share of its energy. */
const BEST_FIT = 0.003;
/** Keeps the two filters apart when both channels hold the same sound. */
const RIDGE = 1e-5;
const MOST_DELAY = 0.7;
const TINY = 1e-30;

const mclt = new ForwardMclt();
const [samplesA, samplesB] = [new Float32Array(2 * HOP), new Float32Array(2 * HOP)];

/** Moves one frame of complex chips earlier by a fraction of a sample. */
function advance(chips: Float32Array, at: number, samples: number): void {
  const turn = (Math.PI * samples) / HOP;
  const [stepRe, stepIm] = [Math.cos(turn), Math.sin(turn)];
  let re = Math.cos(turn * (FIRST_BIN + 0.5));
  let im = Math.sin(turn * (FIRST_BIN + 0.5));
  for (let i = at; i < at + ROW; i += 2) {
    const old = chips[i];
    chips[i] = old * re - chips[i + 1] * im;
    chips[i + 1] = old * im + chips[i + 1] * re;
    const next = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = next;
  }
}

/** The energy of each cell. */
export function cellEnergies(chips: Float32Array): Float64Array {
  const energies = new Float64Array((chips.length / ROW) * BANDS);
  for (let i = 0, cells = 0; i < chips.length; cells += BANDS) {
    for (let chip = 0; chip < CHIPS; chip++, i += 2) {
      energies[cells + BAND_OF[chip]] += chips[i] * chips[i] + chips[i + 1] * chips[i + 1];
    }
  }
  return energies;
}

export class OriginalFit {
  /** For each chip of a frame, the complex response to the left channel and then to the right. */
  readonly filters = new Float64Array(4 * CHIPS);
  readonly gains: Float64Array;
  /** The leak's complex chips less the model's. */
  readonly residual: Float32Array;
  readonly #frames: number;
  readonly #left: Float32Array;
  readonly #right: Float32Array;
  readonly #leak: Float32Array;

  constructor({ analysis, leak }: SignalPair, { first, starts }: Run) {
    const frames = (this.#frames = starts.length);
    [this.#left, this.#right, this.#leak, this.residual] = [0, 1, 2, 3].map(() => new Float32Array(frames * ROW));
    this.gains = new Float64Array(frames).fill(1);
    const [left, right] = analysis.tracks;
    samplesB.fill(0);
    for (let frame = 0; frame < frames; frame++) {
      right?.read((first + frame) * HOP, samplesB);
      mclt.analyse(left.read((first + frame) * HOP, samplesA), samplesB, this.#left, this.#right, frame * ROW);
    }
    const following = this.#leak.subarray(ROW);
    for (let frame = 0; frame < frames; frame += 2) {
      leak.read(Math.round(starts[frame]), samplesA);
      if (frame + 1 < frames) leak.read(Math.round(starts[frame + 1]), samplesB);
      mclt.analyse(samplesA, samplesB, this.#leak, frame + 1 < frames ? following : this.residual, frame * ROW);
    }
    starts.forEach((start, frame) => advance(this.#leak, frame * ROW, start - Math.round(start)));

    const heard = cellEnergies(this.#leak);
    const rough = this.#roughWeights(heard);
    this.#fitFilters(rough);
    this.#fitFrames(rough);
    // A frame that the model left at no gain is silent or foreign, and must not pass for a perfect fit.
    const weights = cellEnergies(this.residual).map((missed, cell) => 1 / (missed + BEST_FIT / rough[cell]));
    this.#fitFilters(weights);
    this.#fitFrames(weights);
  }

  /** Before any fit, a cell's error can only be guessed from how loud it is, in the leak or in the original. */
  #roughWeights(heard: Float64Array): Float64Array {
    const [left, right] = [cellEnergies(this.#left), cellEnergies(this.#right)];
    const [leakSums, originalSums] = [new Float64Array(BANDS), new Float64Array(BANDS).fill(TINY)];
    heard.forEach((energy, cell) => {
      leakSums[cell % BANDS] += energy;
      originalSums[cell % BANDS] += left[cell] + right[cell];
    });
    return heard.map((energy, cell) => {
      const expected = ((left[cell] + right[cell]) * leakSums[cell % BANDS]) / originalSums[cell % BANDS];
      return 1 / (energy + expected + TINY);
    });
  }

  #fitFilters(weights: Float64Array): void {
    const [left, right, leak, { gains, filters }] = [this.#left, this.#right, this.#leak, this];
    for (let chip = 0; chip < CHIPS; chip++) {
      // The normal equations: [ll lr; lr* rr] · filters = [lz; rz].
      let ll = 0;
      let rr = 0;
      let lrRe = 0;
      let lrIm = 0;
      let lzRe = 0;
      let lzIm = 0;
      let rzRe = 0;
      let rzIm = 0;
      for (let frame = 0, i = 2 * chip; frame < gains.length; frame++, i += ROW) {
        const once = weights[frame * BANDS + BAND_OF[chip]] * gains[frame];
        const twice = once * gains[frame];
        ll += twice * (left[i] * left[i] + left[i + 1] * left[i + 1]);
        rr += twice * (right[i] * right[i] + right[i + 1] * right[i + 1]);
        lrRe += twice * (left[i] * right[i] + left[i + 1] * right[i + 1]);
        lrIm += twice * (left[i] * right[i + 1] - left[i + 1] * right[i]);
        lzRe += once * (left[i] * leak[i] + left[i + 1] * leak[i + 1]);
        lzIm += once * (left[i] * leak[i + 1] - left[i + 1] * leak[i]);
        rzRe += once * (right[i] * leak[i] + right[i + 1] * leak[i + 1]);
        rzIm += once * (right[i] * leak[i + 1] - right[i + 1] * leak[i]);
      }
      const ridge = RIDGE * (ll + rr) + TINY;
      [ll, rr] = [ll + ridge, rr + ridge];
      const determinant = ll * rr - lrRe * lrRe - lrIm * lrIm;
      filters[4 * chip] = (rr * lzRe - lrRe * rzRe + lrIm * rzIm) / determinant;
      filters[4 * chip + 1] = (rr * lzIm - lrRe * rzIm - lrIm * rzRe) / determinant;
      filters[4 * chip + 2] = (ll * rzRe - lrRe * lzRe - lrIm * lzIm) / determinant;
      filters[4 * chip + 3] = (ll * rzIm - lrRe * lzIm + lrIm * lzRe) / determinant;
    }
  }

  /** Fits each frame's gain, undoes its delay, and leaves its residual. */
  #fitFrames(weights: Float64Array): void {
    const [left, right, leak, { gains, filters, residual }] = [this.#left, this.#right, this.#leak, this];
    const model = new Float64Array(ROW);
    for (let frame = 0; frame < this.#frames; frame++) {
      let along = 0;
      let energy = TINY;
      let across = 0;
      let moment = TINY;
      for (let chip = 0, i = frame * ROW, f = 0; chip < CHIPS; chip++, i += 2, f += 4) {
        const re =
          filters[f] * left[i] -
          filters[f + 1] * left[i + 1] +
          filters[f + 2] * right[i] -
          filters[f + 3] * right[i + 1];
        const im =
          filters[f] * left[i + 1] +
          filters[f + 1] * left[i] +
          filters[f + 2] * right[i + 1] +
          filters[f + 3] * right[i];
        model[2 * chip] = re;
        model[2 * chip + 1] = im;
        const weight = weights[frame * BANDS + BAND_OF[chip]];
        const frequency = (Math.PI * (FIRST_BIN + chip + 0.5)) / HOP;
        along += weight * (leak[i] * re + leak[i + 1] * im);
        energy += weight * (re * re + im * im);
        across += weight * frequency * (leak[i + 1] * re - leak[i] * im);
        moment += weight * frequency * frequency * (re * re + im * im);
      }
      const gain = (gains[frame] = Math.max(0, Math.min(100, along / energy)));
      if (gain > 0) advance(leak, frame * ROW, Math.max(-MOST_DELAY, Math.min(MOST_DELAY, -across / (gain * moment))));
      for (let i = 0, at = frame * ROW; i < ROW; i++, at++) residual[at] = leak[at] - gain * model[i];
    }
  }
}

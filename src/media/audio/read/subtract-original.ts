/**
 * Takes the original out of some seconds of a leak, by alternating weighted least squares on their spectra. The leak is
 * modelled as the original's two channels, each through a filter of its own, under a gain and a small delay that change
 * from frame to frame. That covers equalisers, mixes of the channels, fades and compressors.
 */
import type { SpectralGrid } from './spectral-grid';

/** No cell is trusted to fit better than this share of its energy. */
const BEST_FIT = 0.003;
/** Keeps the two filters apart when both channels hold the same sound. */
const RIDGE = 1e-5;
const MOST_DELAY = 0.7;
const TINY = 1e-30;

export class OriginalFit {
  /** For each bin of a frame, the complex response to the left channel and then to the right. */
  readonly filters: Float64Array;
  readonly gains: Float64Array;
  /** The leak's spectra less the model's. */
  readonly residual: Float32Array;
  readonly #grid: SpectralGrid;
  readonly #left: Float32Array;
  readonly #right: Float32Array;
  readonly #leak: Float32Array;

  /** @param leak - Each frame's small delay is undone in place. */
  constructor(grid: SpectralGrid, left: Float32Array, right: Float32Array, leak: Float32Array) {
    [this.#grid, this.#left, this.#right, this.#leak] = [grid, left, right, leak];
    this.filters = new Float64Array(4 * grid.bins);
    this.gains = new Float64Array(leak.length / (2 * grid.bins)).fill(1);
    this.residual = new Float32Array(leak.length);
    const heard = grid.energies(leak);
    const rough = this.#roughWeights(heard);
    this.#fitFilters(rough);
    this.#fitFrames(rough);
    // A frame that the model left at no gain is silent or foreign, and must not pass for a perfect fit.
    const weights = grid.energies(this.residual).map((missed, cell) => 1 / (missed + BEST_FIT / rough[cell]));
    this.#fitFilters(weights);
    this.#fitFrames(weights);
  }

  /** Other spectra of two channels, as they would sound in the leak. */
  through(left: Float32Array, right: Float32Array): Float32Array {
    const [heard, model] = [new Float32Array(left.length), new Float64Array(2 * this.#grid.bins)];
    this.gains.forEach((gain, frame) => {
      this.#filter(left, right, frame, model);
      for (let i = 0, at = frame * model.length; i < model.length; i++, at++) heard[at] = gain * model[i];
    });
    return heard;
  }

  /** The residual under a weight for each cell, sent back to the two channels through the conjugate filters. */
  backProject(weights: Float64Array): [left: Float32Array, right: Float32Array] {
    const [{ bins, bands, bandOf }, { gains, filters, residual }] = [this.#grid, this];
    const [left, right] = [new Float32Array(residual.length), new Float32Array(residual.length)];
    for (let frame = 0, i = 0; frame < gains.length; frame++) {
      for (let bin = 0, f = 0; bin < bins; bin++, i += 2, f += 4) {
        const weight = gains[frame] * weights[frame * bands + bandOf[bin]];
        const re = weight * residual[i];
        const im = weight * residual[i + 1];
        left[i] = re * filters[f] + im * filters[f + 1];
        left[i + 1] = im * filters[f] - re * filters[f + 1];
        right[i] = re * filters[f + 2] + im * filters[f + 3];
        right[i + 1] = im * filters[f + 2] - re * filters[f + 3];
      }
    }
    return [left, right];
  }

  #filter(left: Float32Array, right: Float32Array, frame: number, model: Float64Array): void {
    const { filters } = this;
    for (let m = 0, i = frame * model.length, f = 0; m < model.length; m += 2, i += 2, f += 4) {
      model[m] = filters[f] * left[i] - filters[f + 1] * left[i + 1];
      model[m + 1] = filters[f] * left[i + 1] + filters[f + 1] * left[i];
      model[m] += filters[f + 2] * right[i] - filters[f + 3] * right[i + 1];
      model[m + 1] += filters[f + 2] * right[i + 1] + filters[f + 3] * right[i];
    }
  }

  /** Before any fit, a cell's error can only be guessed from how loud it is, in the leak or in the original. */
  #roughWeights(heard: Float64Array): Float64Array {
    const [left, right] = [this.#grid.energies(this.#left), this.#grid.energies(this.#right)];
    const { bands } = this.#grid;
    const [leakSums, originalSums] = [new Float64Array(bands), new Float64Array(bands).fill(TINY)];
    heard.forEach((energy, cell) => {
      leakSums[cell % bands] += energy;
      originalSums[cell % bands] += left[cell] + right[cell];
    });
    return heard.map((energy, cell) => {
      const expected = ((left[cell] + right[cell]) * leakSums[cell % bands]) / originalSums[cell % bands];
      return 1 / (energy + expected + TINY);
    });
  }

  #fitFilters(weights: Float64Array): void {
    const [left, right, leak, { gains, filters }] = [this.#left, this.#right, this.#leak, this];
    const { bins, bands, bandOf } = this.#grid;
    for (let bin = 0; bin < bins; bin++) {
      // The normal equations: [ll lr; lr* rr] · filters = [lz; rz].
      let ll = 0;
      let rr = 0;
      let lrRe = 0;
      let lrIm = 0;
      let lzRe = 0;
      let lzIm = 0;
      let rzRe = 0;
      let rzIm = 0;
      for (let frame = 0, i = 2 * bin; frame < gains.length; frame++, i += 2 * bins) {
        const once = weights[frame * bands + bandOf[bin]] * gains[frame];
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
      filters[4 * bin] = (rr * lzRe - lrRe * rzRe + lrIm * rzIm) / determinant;
      filters[4 * bin + 1] = (rr * lzIm - lrRe * rzIm - lrIm * rzRe) / determinant;
      filters[4 * bin + 2] = (ll * rzRe - lrRe * lzRe - lrIm * lzIm) / determinant;
      filters[4 * bin + 3] = (ll * rzIm - lrRe * lzIm + lrIm * lzRe) / determinant;
    }
  }

  /** Fits each frame's gain, undoes its delay, and leaves its residual. */
  #fitFrames(weights: Float64Array): void {
    const [left, right, leak, { gains, residual }] = [this.#left, this.#right, this.#leak, this];
    const { bins, bands, bandOf, lowest, spacing } = this.#grid;
    const model = new Float64Array(2 * bins);
    for (let frame = 0; frame < gains.length; frame++) {
      this.#filter(left, right, frame, model);
      let along = 0;
      let energy = TINY;
      let across = 0;
      let moment = TINY;
      for (let bin = 0, i = frame * model.length; bin < bins; bin++, i += 2) {
        const re = model[2 * bin];
        const im = model[2 * bin + 1];
        const weight = weights[frame * bands + bandOf[bin]];
        const frequency = lowest + bin * spacing;
        along += weight * (leak[i] * re + leak[i + 1] * im);
        energy += weight * (re * re + im * im);
        across += weight * frequency * (leak[i + 1] * re - leak[i] * im);
        moment += weight * frequency * frequency * (re * re + im * im);
      }
      const gain = (gains[frame] = Math.max(0, Math.min(100, along / energy)));
      if (gain > 0)
        this.#grid.advance(leak, frame, Math.max(-MOST_DELAY, Math.min(MOST_DELAY, -across / (gain * moment))));
      for (let i = 0, at = frame * model.length; i < model.length; i++, at++) residual[at] = leak[at] - gain * model[i];
    }
  }
}

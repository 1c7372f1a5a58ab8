/**
 * Takes the original out of some seconds of a leak, by alternating weighted least squares on their spectra. The leak is
 * modelled as the original's two channels, each through a filter of its own, under a gain and a small delay that change
 * from frame to frame. That covers equalisers, mixes of the channels, fades and compressors.
 */
import { scratchMemory } from '../../signal/waveform/workspace';
import type { SpectralGrid } from './spectral-grid';

/** No cell is trusted to fit better than this share of its energy. */
const BEST_FIT = 0.003;
const TINY = 1e-30;

const memory = scratchMemory();

/** A fit lasts until the next is made, since they share their memory. */
export class OriginalFit {
  /** For each bin of a frame, the complex response to the left channel and then to the right. */
  readonly filters: Float64Array;
  readonly gains: Float64Array;
  /** The leak's spectra, with each frame's small delay undone. */
  readonly heard: Float32Array;
  /** Those less the model's. */
  readonly residual: Float32Array;
  readonly #grid: SpectralGrid;
  readonly #space;

  /** @param delays - The fraction of a sample by which each frame of the leak is known to be late. */
  constructor(grid: SpectralGrid, left: Float32Array, right: Float32Array, leak: Float32Array, delays?: Float64Array) {
    const { bins, bands, lowest, spacing } = (this.#grid = grid);
    const [frames, spectra] = [leak.length / (2 * bins), [Float32Array, leak.length] as const];
    const cells = [Float64Array, frames * bands] as const;
    const space = (this.#space = memory({
      ...{ left: spectra, right: spectra, heard: spectra, residual: spectra },
      bandOf: [Uint16Array, bins],
      widths: [Uint16Array, bands],
      ...{ weights: cells, energies: cells, ofLeft: cells, ofRight: cells },
      filters: [Float64Array, 4 * bins],
      gains: [Float64Array, frames],
      model: [Float64Array, 2 * bins],
    }));
    ({ filters: this.filters, gains: this.gains, heard: this.heard, residual: this.residual } = space);
    space.left.set(left);
    space.right.set(right);
    space.heard.set(leak);
    space.bandOf.set(grid.bandOf);
    space.widths.set(grid.widths);
    space.gains.fill(1);
    delays?.forEach((delay, frame) => {
      space.run.advanceFrame(space.heard.byteOffset + 8 * bins * frame, bins, lowest, spacing, delay);
    });
    this.#weighRoughly();
    this.#fit();
    // A frame that the model left at no gain is silent or foreign, and must not pass for a perfect fit.
    const [missed, { weights }] = [this.#energies(this.residual, space.energies), space];
    for (let cell = 0; cell < weights.length; cell++) weights[cell] = 1 / (missed[cell] + BEST_FIT / weights[cell]);
    this.#fit();
  }

  /** Other spectra of two channels, as they would sound in the leak. */
  through(left: Float32Array, right: Float32Array): Float32Array {
    const [heard, { model }] = [new Float32Array(left.length), this.#space];
    this.#space.left.set(left);
    this.#space.right.set(right);
    this.gains.forEach((gain, frame) => {
      this.#filter(frame);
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

  #filter(frame: number): void {
    const { run, left, right, filters, model } = this.#space;
    const { bins } = this.#grid;
    const at = 8 * bins * frame;
    run.filterFrame(left.byteOffset + at, right.byteOffset + at, bins, filters.byteOffset, model.byteOffset);
  }

  #energies(spectra: Float32Array, out: Float64Array): Float64Array {
    const { run, widths, gains } = this.#space;
    run.cellEnergies(spectra.byteOffset, gains.length, widths.byteOffset, widths.length, out.byteOffset);
    return out;
  }

  /** Before any fit, a cell's error can only be guessed from how loud it is, in the leak or in the original. */
  #weighRoughly(): void {
    const [space, { bands }] = [this.#space, this.#grid];
    const { weights } = space;
    const heard = this.#energies(space.heard, space.energies);
    const left = this.#energies(space.left, space.ofLeft);
    const right = this.#energies(space.right, space.ofRight);
    const [leakSums, originalSums] = [new Float64Array(bands), new Float64Array(bands).fill(TINY)];
    for (let cell = 0; cell < heard.length;) {
      for (let band = 0; band < bands; band++, cell++) {
        leakSums[band] += heard[cell];
        originalSums[band] += left[cell] + right[cell];
      }
    }
    const ratios = leakSums.map((sum, band) => sum / originalSums[band]);
    for (let cell = 0; cell < heard.length;) {
      for (let band = 0; band < bands; band++, cell++) {
        weights[cell] = 1 / (heard[cell] + (left[cell] + right[cell]) * ratios[band] + TINY);
      }
    }
  }

  /** Fits the filters, and then each frame's gain and delay. */
  #fit(): void {
    const { run, left, right, heard, residual, bandOf, weights, filters, gains, model } = this.#space;
    const { bins, bands, lowest, spacing } = this.#grid;
    const spectra = [left.byteOffset, right.byteOffset, heard.byteOffset, gains.length, bins] as const;
    run.fitFilters(...spectra, bandOf.byteOffset, bands, weights.byteOffset, gains.byteOffset, filters.byteOffset);
    for (let frame = 0, at = 0; frame < gains.length; frame++, at += 8 * bins) {
      this.#filter(frame);
      gains[frame] = run.fitFrame(
        heard.byteOffset + at,
        model.byteOffset,
        bins,
        bandOf.byteOffset,
        weights.byteOffset + 8 * bands * frame,
        lowest,
        spacing,
        residual.byteOffset + at,
      );
    }
  }
}

/** The shape of a spectrogram: frames of complex bins, which are grouped into bands. A band of a frame is a cell. */
import { BAND_OF, FIRST_BIN, HOP } from '../mark/assembly/chip-grid';

export class SpectralGrid {
  readonly bins: number;
  readonly bands: number;
  readonly #widths: Float64Array;

  /** The two frequencies are in radians a sample: that of the first bin, and that from one bin to the next. */
  constructor(
    readonly bandOf: Uint16Array,
    readonly lowest: number,
    readonly spacing: number,
  ) {
    this.bins = bandOf.length;
    this.bands = bandOf[this.bins - 1] + 1;
    this.#widths = new Float64Array(this.bands);
    for (const band of bandOf) this.#widths[band]++;
  }

  /** Of each cell. */
  energies(spectra: Float32Array): Float64Array {
    const { bins, bands, bandOf } = this;
    const energies = new Float64Array((spectra.length / (2 * bins)) * bands);
    for (let i = 0, cells = 0; i < spectra.length; cells += bands) {
      for (let bin = 0; bin < bins; bin++, i += 2) {
        energies[cells + bandOf[bin]] += spectra[i] * spectra[i] + spectra[i + 1] * spectra[i + 1];
      }
    }
    return energies;
  }

  /** The power of a bin's real part around each cell. A narrow band is too small a sample without its neighbours. */
  powers(spectra: Float32Array): Float64Array {
    const [{ bands }, widths, energies] = [this, this.#widths, this.energies(spectra)];
    const powers = new Float64Array(energies.length);
    for (let cell = 0; cell < powers.length; cell++) {
      const before = energies[cell >= bands ? cell - bands : cell];
      const after = energies[cell + bands < powers.length ? cell + bands : cell];
      powers[cell] = (2 * energies[cell] + before + after) / (8 * widths[cell % bands]);
    }
    return powers;
  }

  /** Moves one frame earlier by a fraction of a sample. */
  advance(spectra: Float32Array, frame: number, samples: number): void {
    const [stepRe, stepIm] = [Math.cos(samples * this.spacing), Math.sin(samples * this.spacing)];
    let re = Math.cos(samples * this.lowest);
    let im = Math.sin(samples * this.lowest);
    for (let i = 2 * this.bins * frame, end = i + 2 * this.bins; i < end; i += 2) {
      const old = spectra[i];
      spectra[i] = old * re - spectra[i + 1] * im;
      spectra[i + 1] = old * im + spectra[i + 1] * re;
      const next = re * stepRe - im * stepIm;
      im = re * stepIm + im * stepRe;
      re = next;
    }
  }
}

/** The mark's own frames and bands. */
export const CHIP_GRID = new SpectralGrid(
  Uint16Array.from(BAND_OF),
  (Math.PI * (FIRST_BIN + 0.5)) / HOP,
  Math.PI / HOP,
);

/** The shape of a spectrogram: frames of complex bins, which are grouped into bands. A band of a frame is a cell. */
import { scratch } from '../../signal/waveform/workspace';
import { BAND_OF, FIRST_BIN, HOP } from '../mark/assembly/chip-grid';

export class SpectralGrid {
  readonly bins: number;
  readonly bands: number;
  /** The bins of each band. */
  readonly widths: Uint16Array;

  /** The two frequencies are in radians a sample: that of the first bin, and that from one bin to the next. */
  constructor(
    readonly bandOf: Uint16Array,
    readonly lowest: number,
    readonly spacing: number,
  ) {
    this.bins = bandOf.length;
    this.bands = bandOf[this.bins - 1] + 1;
    this.widths = new Uint16Array(this.bands);
    for (const band of bandOf) this.widths[band]++;
  }

  /** Of each cell. They lie in the kernels' memory, and must be used at once. */
  #energies(spectra: Float32Array): Float64Array {
    const frames = spectra.length / (2 * this.bins);
    const { run, given, widths, energies } = scratch({
      given: [Float32Array, spectra.length],
      widths: [Uint16Array, this.bands],
      energies: [Float64Array, frames * this.bands],
    });
    given.set(spectra);
    widths.set(this.widths);
    run.cellEnergies(given.byteOffset, frames, widths.byteOffset, this.bands, energies.byteOffset);
    return energies;
  }

  /** The power of a bin's real part around each cell. A narrow band is too small a sample without its neighbours. */
  powers(spectra: Float32Array): Float64Array {
    const [{ bands, widths }, energies] = [this, this.#energies(spectra)];
    const powers = new Float64Array(energies.length);
    for (let cell = 0, band = 0; cell < powers.length; cell++, band = band + 1 < bands ? band + 1 : 0) {
      const before = energies[cell >= bands ? cell - bands : cell];
      const after = energies[cell + bands < powers.length ? cell + bands : cell];
      powers[cell] = (2 * energies[cell] + before + after) / (8 * widths[band]);
    }
    return powers;
  }
}

/** The mark's own frames and bands. */
export const CHIP_GRID = new SpectralGrid(
  Uint16Array.from(BAND_OF),
  (Math.PI * (FIRST_BIN + 0.5)) / HOP,
  Math.PI / HOP,
);

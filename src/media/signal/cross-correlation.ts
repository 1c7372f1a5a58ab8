/**
 * Measures the delay between two waveforms by generalised cross-correlation with the phase transform (GCC-PHAT; Knapp
 * and Carter, 1976). The spectrum is whitened, so that a held note cannot match itself a period later, and the envelope
 * is taken, so that neither polarity nor a filter's phase matters.
 */
import FFT from 'fft.js';

/** A bin this far under the strongest, in power, holds little but noise and counts for less. */
const FLOOR = 1e-5;
/** The same, where a loud note may have music far under it. */
export const DEEP_FLOOR = 1e-8;
/** What tapering costs in independent bins. */
const TAPER_LOSS = 1.4;
/** Bins on each side over which a short template's whitening is smoothed. */
const SMOOTHING = 6;

export interface Peak {
  /** How many samples later the leak is. */
  readonly lag: number;
  /** The peak's height over the level that unrelated sounds give, whose own peaks reach about 3. */
  readonly clarity: number;
}

export function hann(length: number): Float32Array {
  return Float32Array.from({ length }, (_, i) => Math.sin((Math.PI * (i + 0.5)) / length) ** 2);
}

export class Correlator {
  readonly #fft: FFT;
  readonly #input: Float64Array;
  readonly #output: Float64Array;
  /** For each bin, the leak's power. */
  readonly #powers: Float64Array;
  /** The leak's one-sided spectrum, conjugated. */
  readonly #leak: Float64Array;
  readonly #taper: Float32Array;
  #noise = 0;

  /** @param band - The highest frequency that is compared, in cycles a sample. It must end on a whole bin. */
  constructor(
    readonly size: number,
    band: number,
  ) {
    this.#fft = new FFT(size);
    this.#input = new Float64Array(2 * size);
    this.#output = new Float64Array(2 * size);
    this.#powers = new Float64Array(size * band);
    this.#leak = new Float64Array(2 * size);
    this.#taper = hann(size);
  }

  /** The share of the bins that had a say in the last `compare`. */
  get share(): number {
    return (this.#noise / TAPER_LOSS) ** 2 / this.#powers.length;
  }

  /** Compares two windows of `size` samples, giving the same say to every frequency that is above `floor`. */
  compare(original: Float32Array, leak: Float32Array, floor = FLOOR): void {
    const [cross, taper, bins] = [this.#input, this.#taper, this.#powers.length];
    for (let i = 0; i < this.size; i++) {
      cross[2 * i] = original[i] * taper[i];
      cross[2 * i + 1] = leak[i] * taper[i];
    }
    this.#crossSpectrum();
    const sizes = this.#powers;
    let strongest = 0;
    for (let bin = 0; bin < bins; bin++) {
      sizes[bin] = Math.sqrt(cross[2 * bin] * cross[2 * bin] + cross[2 * bin + 1] * cross[2 * bin + 1]);
      if (sizes[bin] > strongest) strongest = sizes[bin];
    }
    for (let bin = 0; bin < bins; bin++) sizes[bin] = 1 / (sizes[bin] + floor * strongest + 1e-40);
    this.#finish(sizes, TAPER_LOSS);
  }

  /**
   * Looks for a short, tapered template, padded with zeros to `size` samples, in a longer stretch of the leak.
   *
   * @param span - The even number of samples that hold most of the template's energy.
   */
  search(template: Float32Array, leak: Float32Array, span: number): void {
    const [input, taper, powers] = [this.#input, this.#taper, this.#powers];
    for (let i = 0; i < this.size; i++) {
      input[2 * i] = template[i];
      // Flat in the middle, so that no lag is favoured.
      input[2 * i + 1] = leak[i] * Math.min(1, 8 * taper[i]);
    }
    this.#crossSpectrum();
    const floor = DEEP_FLOOR * powers.reduce((most, power) => Math.max(most, power)) + 1e-40;
    const weights = powers.map((_, bin) => {
      let sum = floor;
      const last = Math.min(powers.length - 1, bin + SMOOTHING);
      for (let near = Math.max(0, bin - SMOOTHING); near <= last; near++) sum += powers[near];
      return 1 / sum;
    });
    this.#finish(weights, 1);
    this.#normalise(weights, span);
  }

  /** Divides each lag by the whitened leak's loudness there. A fading note would otherwise match its own past best. */
  #normalise(weights: Float64Array, span: number): void {
    const [leak, whitened, output, { size }] = [this.#leak, this.#input, this.#output, this];
    for (let i = 0; i < 2 * weights.length; i++) leak[i] *= Math.sqrt(weights[i >> 1]);
    this.#fft.transform(whitened, leak);
    const sums = new Float64Array(size + 1);
    for (let i = 0; i < size; i++) {
      sums[i + 1] = sums[i] + whitened[2 * i] * whitened[2 * i] + whitened[2 * i + 1] * whitened[2 * i + 1];
    }
    const mean = (sums[size] * span) / size + 1e-40;
    for (let at = span / 2; at <= size - span / 2; at++) {
      const gain = 1 / Math.sqrt((sums[at + span / 2] - sums[at - span / 2]) / mean + 0.02);
      const lag = (at + size / 2) & (size - 1);
      output[2 * lag] *= gain;
      output[2 * lag + 1] *= gain;
    }
  }

  /** The highest peak of the last comparison within `reach` samples of no delay. */
  peak(reach: number): Peak {
    const [output, mask] = [this.#output, this.size - 1];
    const power = (lag: number): number => {
      const at = 2 * (lag & mask);
      return output[at] * output[at] + output[at + 1] * output[at + 1];
    };
    let [best, highest] = [0, power(0)];
    for (let lag = -reach; lag <= reach; lag++) if (power(lag) > highest) [best, highest] = [lag, power(lag)];
    const [before, top, after] = [power(best - 1), highest, power(best + 1)].map(Math.sqrt);
    const bend = 2 * top - before - after;
    const fraction = bend > 0 ? Math.max(-0.5, Math.min(0.5, (after - before) / (2 * bend))) : 0;
    return { lag: best + fraction, clarity: this.#noise > 0 ? top / this.#noise : 0 };
  }

  /** Replaces the two signals in `#input` by their one-sided cross spectrum, conjugated. */
  #crossSpectrum(): void {
    const [cross, both, leak, powers] = [this.#input, this.#output, this.#leak, this.#powers];
    this.#fft.transform(both, cross);
    cross.fill(0);
    let energyA = 0;
    let energyB = 0;
    for (let bin = 1; bin < powers.length; bin++) {
      const up = 2 * bin;
      const down = 2 * this.size - up;
      const aRe = both[up] + both[down];
      const aIm = both[up + 1] - both[down + 1];
      const bRe = both[up + 1] + both[down + 1];
      const bIm = both[down] - both[up];
      cross[up] = aRe * bRe + aIm * bIm;
      cross[up + 1] = aIm * bRe - aRe * bIm;
      leak[up] = bRe;
      leak[up + 1] = -bIm;
      powers[bin] = bRe * bRe + bIm * bIm;
      energyA += aRe * aRe + aIm * aIm;
      energyB += powers[bin];
    }
    // Beside silence, rounding leaves a faint image of the other signal, which whitening would blow up into a match.
    if (Math.min(energyA, energyB) < 1e-20 * Math.max(energyA, energyB)) cross.fill(0);
  }

  #finish(weights: Float64Array, loss: number): void {
    const cross = this.#input;
    let energy = 0;
    for (let i = 0; i < 2 * weights.length; i++) {
      cross[i] *= weights[i >> 1];
      energy += cross[i] * cross[i];
    }
    this.#noise = loss * Math.sqrt(energy);
    this.#fft.transform(this.#output, cross);
  }
}

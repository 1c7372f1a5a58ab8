/**
 * Measures the delay between two waveforms by generalised cross-correlation with the phase transform (GCC-PHAT; Knapp
 * and Carter, 1976). The spectrum is whitened, so that a held note cannot match itself a period later, and the envelope
 * is taken, so that neither polarity nor a filter's phase matters.
 */
import { hann, planFloats } from './fourier';
import { workspace } from './workspace';

/** A bin this far under the strongest, in power, holds little but noise and counts for less. */
const FLOOR = 1e-5;
/** The same, where a loud note may have music far under it. */
export const DEEP_FLOOR = 1e-8;
/** What tapering costs in independent bins. */
const TAPER_LOSS = 1.4;

export interface Peak {
  /** How many samples later the leak is. */
  readonly lag: number;
  /** The peak's height over the level that unrelated sounds give, whose own peaks reach about 3. */
  readonly clarity: number;
}

export class Correlator {
  readonly #bins: number;
  readonly #space;
  #noise = 0;

  /** @param band - The highest frequency that is compared, in cycles a sample. It must end on a multiple of four bins. */
  constructor(
    readonly size: number,
    band: number,
  ) {
    this.#bins = size * band;
    if (this.#bins % 4 !== 0 || band > 0.5) throw new RangeError(`a correlation cannot have ${this.#bins} bins`);
    this.#space = workspace({
      realPlan: [Float32Array, planFloats(size / 2)],
      plan: [Float32Array, planFloats(size)],
      taper: [Float32Array, size],
      flatTaper: [Float32Array, size],
      noTaper: [Float32Array, size],
      /** The samples on their way in, and after that free. */
      spare: [Float32Array, size + 1],
      /** The one-sided cross spectrum, conjugated. */
      cross: [Float32Array, 2 * size],
      /** The leak's one-sided spectrum, conjugated. */
      heard: [Float32Array, 2 * size],
      weights: [Float32Array, this.#bins],
      /** The square of the correlation's envelope, with no delay in the middle. */
      powers: [Float32Array, size],
    });
    const { run, realPlan, plan, taper, flatTaper, noTaper } = this.#space;
    run.planFourier(realPlan.byteOffset, size / 2);
    run.planFourier(plan.byteOffset, size);
    taper.set(hann(size));
    flatTaper.set(taper.map((value) => Math.min(1, 8 * value)));
    noTaper.fill(1);
  }

  /** The share of the bins that had a say in the last `compare`. */
  get share(): number {
    return (this.#noise / TAPER_LOSS) ** 2 / this.#bins;
  }

  /** Compares two windows of `size` samples, giving the same say to every frequency that is above `floor`. */
  compare(original: Float32Array, leak: Float32Array, floor = FLOOR): void {
    const { run, taper, cross, weights } = this.#space;
    this.#crossSpectrum(original, taper, leak, taper);
    run.phaseWeights(cross.byteOffset, this.#bins, floor, weights.byteOffset);
    this.#finish(TAPER_LOSS);
  }

  /**
   * Looks for a short, tapered template, padded with zeros to `size` samples, in a longer stretch of the leak.
   *
   * @param span - The samples that hold most of the template's energy: a multiple of four.
   */
  search(template: Float32Array, leak: Float32Array, span: number): void {
    const { run, flatTaper, noTaper, spare, heard, weights, powers } = this.#space;
    // The leak's taper is flat in the middle, so that no lag is favoured.
    this.#crossSpectrum(template, noTaper, leak, flatTaper);
    run.whiteningWeights(heard.byteOffset, this.#bins, DEEP_FLOOR, spare.byteOffset, weights.byteOffset);
    this.#finish(1);
    // Each lag is divided by the whitened leak's loudness there. A fading note would otherwise match its own past best.
    this.#toEnvelope(heard);
    run.evenOut(powers.byteOffset, heard.byteOffset, this.size, span, spare.byteOffset);
  }

  /** The highest peak of the last comparison within `reach` samples of no delay. */
  peak(reach: number): Peak {
    const { run, powers } = this.#space;
    const middle = this.size / 2;
    if (reach >= middle - 1) throw new RangeError(`a correlation of ${this.size} samples has no lag of ${reach}`);
    const found = middle - reach + run.highest(powers.byteOffset + 4 * (middle - reach), 2 * reach + 1);
    const best = powers[found] > powers[middle] ? found : middle;
    const before = Math.sqrt(powers[best - 1]);
    const top = Math.sqrt(powers[best]);
    const after = Math.sqrt(powers[best + 1]);
    const bend = 2 * top - before - after;
    const fraction = bend > 0 ? Math.max(-0.5, Math.min(0.5, (after - before) / (2 * bend))) : 0;
    return { lag: best - middle + fraction, clarity: this.#noise > 0 ? top / this.#noise : 0 };
  }

  /** Each has a transform of its own: in a shared one, rounding would leave an image of a sound in a silence. */
  #crossSpectrum(original: Float32Array, taper: Float32Array, leak: Float32Array, leakTaper: Float32Array): void {
    const { run, cross, heard } = this.#space;
    this.#toSpectrum(original, taper, cross);
    this.#toSpectrum(leak, leakTaper, heard);
    run.crossSpectrum(cross.byteOffset, heard.byteOffset, this.#bins);
  }

  #toSpectrum(samples: Float32Array, taper: Float32Array, spectrum: Float32Array): void {
    const { run, realPlan, spare } = this.#space;
    spare.set(samples);
    run.realFourier(
      realPlan.byteOffset,
      this.size / 2,
      spare.byteOffset,
      taper.byteOffset,
      spectrum.byteOffset,
      this.#bins,
    );
  }

  #toEnvelope(spectrum: Float32Array): void {
    const { run, plan } = this.#space;
    spectrum.fill(0, 2 * this.#bins);
    run.fourier(plan.byteOffset, this.size, spectrum.byteOffset);
  }

  #finish(loss: number): void {
    const { run, cross, weights, powers } = this.#space;
    this.#noise = loss * Math.sqrt(run.weighBins(cross.byteOffset, this.#bins, weights.byteOffset));
    this.#toEnvelope(cross);
    run.centredPowers(cross.byteOffset, this.size, powers.byteOffset);
  }
}

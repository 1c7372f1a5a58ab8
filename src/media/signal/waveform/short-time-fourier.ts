/**
 * The short-time Fourier transform of one or two real signals, with a Hann window that moves by a quarter of its size,
 * and its inverse by weighted overlap-add. White noise of variance 1 has a power of 1 in each bin.
 */
import { hann, inBlocks, planFloats } from './fourier';
import { workspace } from './workspace';

/** The windows that cover each sample. */
export const OVERLAP = 4;

export type SignalsOrSpectra = readonly [Float32Array, Float32Array];

export class ShortTimeFourier {
  readonly hop: number;
  readonly #space;

  /** Only `bins` bins are kept, from `firstBin` on, which is at least 1. */
  constructor(
    readonly size: number,
    readonly firstBin: number,
    readonly bins: number,
  ) {
    if (firstBin + bins > size / 2)
      throw new RangeError(`a window of ${size} samples has no bin ${firstBin + bins - 1}`);
    this.hop = size / OVERLAP;
    this.#space = workspace({
      realPlan: [Float32Array, planFloats(size / 2)],
      plan: [Float32Array, planFloats(size)],
      window: [Float32Array, size],
      samples: [Float32Array, size],
      blocks: [Float32Array, 2 * size],
    });
    const { run, realPlan, plan, window } = this.#space;
    run.planFourier(realPlan.byteOffset, size / 2);
    run.planFourier(plan.byteOffset, size);
    window.set(hann(size).map((value) => value / Math.sqrt((3 * size) / 8)));
  }

  /** Each signal's frames one after another, with real and imaginary parts in turn. Frame `t` starts at `t·hop`. */
  forward(a: Float32Array, b?: Float32Array): SignalsOrSpectra {
    const ofA = this.#spectraOf(a);
    return [ofA, b ? this.#spectraOf(b) : new Float32Array(ofA.length)];
  }

  #spectraOf(signal: Float32Array): Float32Array {
    const [{ size, hop, firstBin, bins }, { run, realPlan, window, samples, blocks }] = [this, this.#space];
    const frames = Math.max(0, Math.floor((signal.length - size) / hop) + 1);
    const [spectra, end] = [new Float32Array(2 * bins * frames), firstBin + bins];
    for (let frame = 0; frame < frames; frame++) {
      samples.set(signal.subarray(frame * hop, frame * hop + size));
      run.realFourier(realPlan.byteOffset, size / 2, samples.byteOffset, window.byteOffset, blocks.byteOffset, end);
      run.interleaveBins(blocks.byteOffset, end);
      spectra.set(blocks.subarray(2 * firstBin, 2 * end), 2 * bins * frame);
    }
    return spectra;
  }

  /** The two signals again. They fade in and out over the first and the last three hops. */
  inverse(ofA: Float32Array, ofB: Float32Array): SignalsOrSpectra {
    const [{ size, hop, firstBin, bins }, { run, plan, window, blocks }] = [this, this.#space];
    const frames = ofA.length / (2 * bins);
    const [a, b] = [0, 1].map(() => new Float32Array((frames - 1) * hop + size));
    for (let frame = 0, at = 0; frame < frames; frame++) {
      blocks.fill(0);
      // With its bins in reverse, the forward transform is the inverse. One signal is its real part.
      for (let bin = firstBin; bin < firstBin + bins; bin++, at += 2) {
        const up = inBlocks(size - bin);
        const down = inBlocks(bin);
        blocks[up] = ofA[at] - ofB[at + 1];
        blocks[up + 4] = ofA[at + 1] + ofB[at];
        blocks[down] = ofA[at] + ofB[at + 1];
        blocks[down + 4] = ofB[at] - ofA[at + 1];
      }
      run.fourier(plan.byteOffset, size, blocks.byteOffset);
      for (let n = 0, i = frame * hop; n < size; n++, i++) {
        const weight = window[n] / OVERLAP;
        a[i] += blocks[inBlocks(n)] * weight;
        b[i] += blocks[inBlocks(n) + 4] * weight;
      }
    }
    return [a, b];
  }
}

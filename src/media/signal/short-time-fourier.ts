/**
 * The short-time Fourier transform of two real signals at once, with a Hann window that moves by a quarter of its size,
 * and its inverse by weighted overlap-add. White noise of variance 1 has a power of 1 in each bin.
 */
import FFT from 'fft.js';
import { hann } from './cross-correlation';

/** The windows that cover each sample. */
export const OVERLAP = 4;

export type SignalsOrSpectra = readonly [Float32Array, Float32Array];

export class ShortTimeFourier {
  readonly hop: number;
  readonly #fft: FFT;
  readonly #window: Float32Array;
  readonly #input: Float64Array;
  readonly #output: Float64Array;

  /** Only `bins` bins are kept, from `firstBin` on, which is at least 1. */
  constructor(
    readonly size: number,
    readonly firstBin: number,
    readonly bins: number,
  ) {
    this.hop = size / OVERLAP;
    this.#fft = new FFT(size);
    this.#window = hann(size).map((value) => value / Math.sqrt((3 * size) / 8));
    [this.#input, this.#output] = [new Float64Array(2 * size), new Float64Array(2 * size)];
  }

  /** Each signal's frames one after another, with real and imaginary parts in turn. Frame `t` starts at `t·hop`. */
  forward(a: Float32Array, b: Float32Array = new Float32Array(a.length)): SignalsOrSpectra {
    const [{ size, hop, firstBin, bins }, window, input, output] = [this, this.#window, this.#input, this.#output];
    const frames = Math.max(0, Math.floor((a.length - size) / hop) + 1);
    const [ofA, ofB] = [new Float32Array(2 * bins * frames), new Float32Array(2 * bins * frames)];
    for (let frame = 0, at = 0; frame < frames; frame++) {
      for (let n = 0, i = frame * hop; n < size; n++, i++) {
        input[2 * n] = a[i] * window[n];
        input[2 * n + 1] = b[i] * window[n];
      }
      this.#fft.transform(output, input);
      for (let up = 2 * firstBin; up < 2 * (firstBin + bins); up += 2, at += 2) {
        const down = 2 * size - up;
        ofA[at] = (output[up] + output[down]) / 2;
        ofA[at + 1] = (output[up + 1] - output[down + 1]) / 2;
        ofB[at] = (output[up + 1] + output[down + 1]) / 2;
        ofB[at + 1] = (output[down] - output[up]) / 2;
      }
    }
    return [ofA, ofB];
  }

  /** The two signals again. They fade in and out over the first and the last three hops. */
  inverse(ofA: Float32Array, ofB: Float32Array): SignalsOrSpectra {
    const [{ size, hop, firstBin, bins }, window, input, output] = [this, this.#window, this.#input, this.#output];
    const frames = ofA.length / (2 * bins);
    const [a, b] = [0, 1].map(() => new Float32Array((frames - 1) * hop + size));
    input.fill(0);
    for (let frame = 0, at = 0; frame < frames; frame++) {
      for (let up = 2 * firstBin; up < 2 * (firstBin + bins); up += 2, at += 2) {
        const down = 2 * size - up;
        input[up] = ofA[at] - ofB[at + 1];
        input[up + 1] = ofA[at + 1] + ofB[at];
        input[down] = ofA[at] + ofB[at + 1];
        input[down + 1] = ofB[at] - ofA[at + 1];
      }
      this.#fft.inverseTransform(output, input);
      for (let n = 0, i = frame * hop; n < size; n++, i++) {
        a[i] += output[2 * n] * window[n] * hop;
        b[i] += output[2 * n + 1] * window[n] * hop;
      }
    }
    return [a, b];
  }
}

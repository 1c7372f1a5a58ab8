/**
 * The modulated complex lapped transform (Malvar, 1999) with the Vorbis window, on two channels at once.
 *
 * Its real part is the MDCT, which is orthogonal and carries the mark. The imaginary part lets a reader undo phase
 * shifts. Coefficients have the same scale at every hop size, so a frame analysed at a low rate can be rebuilt at the
 * work's own.
 */
import FFT from 'fft.js';
import { CHIPS, FIRST_BIN, HOP } from './grid';

const SCALE = Math.sqrt(2 / HOP);

export class Lapped {
  readonly #size: number;
  readonly #fft: FFT;
  /** The window, turned by half a bin. Like every complex array here, it alternates real and imaginary parts. */
  readonly #window: Float64Array;
  /** Each chip's phase at the start of a frame. */
  readonly #phases = new Float64Array(2 * CHIPS);
  readonly #input: Float64Array;
  readonly #output: Float64Array;

  constructor(hop: number) {
    const size = (this.#size = 2 * hop);
    this.#fft = new FFT(size);
    [this.#window, this.#input, this.#output] = [0, 1, 2].map(() => new Float64Array(2 * size));
    for (let n = 0; n < size; n++) {
      const height = Math.sin((Math.PI / 2) * Math.sin((Math.PI * (n + 0.5)) / size) ** 2);
      this.#window.set([height * Math.cos((Math.PI * n) / size), -height * Math.sin((Math.PI * n) / size)], 2 * n);
    }
    for (let chip = 0; chip < CHIPS; chip++) {
      const phase = (Math.PI / hop) * (0.5 + hop / 2) * (FIRST_BIN + chip + 0.5);
      this.#phases.set([(SCALE / 2) * Math.cos(phase), (-SCALE / 2) * Math.sin(phase)], 2 * chip);
    }
  }

  /** Writes the complex chips of one frame of each of two signals, starting at `at`. The hop must be `HOP`. */
  analyse(a: Float32Array, b: Float32Array, chipsA: Float32Array, chipsB: Float32Array, at = 0): void {
    const [size, window, phases, input, output] = [this.#size, this.#window, this.#phases, this.#input, this.#output];
    for (let n = 0; n < size; n++) {
      input[2 * n] = a[n] * window[2 * n] - b[n] * window[2 * n + 1];
      input[2 * n + 1] = a[n] * window[2 * n + 1] + b[n] * window[2 * n];
    }
    this.#fft.transform(output, input);
    for (let i = 0; i < 2 * CHIPS; i += 2) {
      const up = 2 * FIRST_BIN + i;
      const down = 2 * size - 2 - up;
      const aRe = output[up] + output[down];
      const aIm = output[up + 1] - output[down + 1];
      const bRe = output[up + 1] + output[down + 1];
      const bIm = output[down] - output[up];
      chipsA[at + i] = aRe * phases[i] - aIm * phases[i + 1];
      chipsA[at + i + 1] = aRe * phases[i + 1] + aIm * phases[i];
      chipsB[at + i] = bRe * phases[i] - bIm * phases[i + 1];
      chipsB[at + i + 1] = bRe * phases[i + 1] + bIm * phases[i];
    }
  }

  /** Adds the inverse MDCT of one frame of real chips to each of two signals, starting at `at`. */
  synthesise(chipsA: Float64Array, chipsB: Float64Array, a: Float64Array, b: Float64Array, at: number): void {
    const [size, window, phases, input, output] = [this.#size, this.#window, this.#phases, this.#input, this.#output];
    input.fill(0);
    for (let chip = 0; chip < CHIPS; chip++) {
      const up = 2 * (FIRST_BIN + chip);
      const down = 2 * size - 2 - up;
      const re = phases[2 * chip];
      const im = phases[2 * chip + 1];
      input[up] = chipsA[chip] * re - chipsB[chip] * im;
      input[up + 1] = chipsA[chip] * im + chipsB[chip] * re;
      input[down] = chipsA[chip] * re + chipsB[chip] * im;
      input[down + 1] = chipsB[chip] * re - chipsA[chip] * im;
    }
    this.#fft.transform(output, input);
    for (let n = 0; n < size; n++) {
      a[at + n] += output[2 * n] * window[2 * n] - output[2 * n + 1] * window[2 * n + 1];
      b[at + n] += output[2 * n] * window[2 * n + 1] + output[2 * n + 1] * window[2 * n];
    }
  }
}

/**
 * The modulated complex lapped transform (Malvar, 1999) with the Vorbis window, and the inverse of its real part.
 *
 * The real part is the MDCT, which is orthogonal and carries the mark. The imaginary part lets a reader undo phase
 * shifts. Chips have the same scale at every hop size, so a frame analysed at a low rate can be rebuilt at the work's
 * own. Complex arrays alternate real and imaginary parts.
 */
import FFT from 'fft.js';
import * as grid from './chip-grid';

const { CHIPS, FIRST_BIN, HOP } = grid;

const SCALE = Math.sqrt(2 / HOP);

function windowAt(n: number, hop: number): number {
  return Math.sin((Math.PI / 2) * Math.sin((Math.PI * (n + 0.5)) / (2 * hop)) ** 2);
}

/** `size(i)·exp(-j·angle(i))` for each index. */
function turns(count: number, angle: (i: number) => number, size: (i: number) => number): Float64Array {
  const table = new Float64Array(2 * count);
  for (let i = 0; i < count; i++) table.set([size(i) * Math.cos(angle(i)), -size(i) * Math.sin(angle(i))], 2 * i);
  return table;
}

export class ForwardMclt {
  readonly #fft = new FFT(2 * HOP);
  /** The window, turned by half a bin. */
  readonly #window = turns(
    2 * HOP,
    (n) => (Math.PI * n) / (2 * HOP),
    (n) => windowAt(n, HOP),
  );
  /** Each chip's phase at the start of a frame. */
  readonly #phases = turns(
    CHIPS,
    (chip) => (Math.PI / HOP) * (0.5 + HOP / 2) * (FIRST_BIN + chip + 0.5),
    () => SCALE / 2,
  );
  readonly #input = new Float64Array(4 * HOP);
  readonly #output = new Float64Array(4 * HOP);

  /** Writes the complex chips of one frame of each of two signals at the analysis rate, starting at `at`. */
  analyse(a: Float32Array, b: Float32Array, chipsA: Float32Array, chipsB: Float32Array, at = 0): void {
    const window = this.#window;
    const phases = this.#phases;
    const input = this.#input;
    const output = this.#output;
    for (let n = 0; n < 2 * HOP; n++) {
      input[2 * n] = a[n] * window[2 * n] - b[n] * window[2 * n + 1];
      input[2 * n + 1] = a[n] * window[2 * n + 1] + b[n] * window[2 * n];
    }
    this.#fft.transform(output, input);
    for (let i = 0; i < 2 * CHIPS; i += 2) {
      const up = 2 * FIRST_BIN + i;
      const down = 4 * HOP - 2 - up;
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
}

/** The inverse MDCT, as a DCT-IV by a complex FFT of half a hop, unfolded over two hops. */
export class InverseMdct {
  readonly #fft: FFT;
  readonly #window: Float64Array;
  readonly #turns: Float64Array;
  readonly #bins: Float64Array;
  readonly #folded: Float64Array;
  readonly #input: Float64Array;
  readonly #output: Float64Array;

  constructor(hop: number) {
    this.#fft = new FFT(hop / 2);
    this.#window = new Float64Array(hop).map((_, n) => SCALE * windowAt(n, hop));
    this.#turns = turns(
      hop / 2,
      (n) => (Math.PI * (n + 1 / 8)) / hop,
      () => 1,
    );
    [this.#bins, this.#folded, this.#input, this.#output] = [0, 1, 2, 3].map(() => new Float64Array(hop));
  }

  /** Adds one frame of real chips to `sums`, starting at `at`. */
  add(chips: Float64Array, sums: Float64Array, at: number): void {
    const folded = this.#cosineTransform(chips);
    const window = this.#window;
    const hop = window.length;
    const half = hop >> 1;
    for (let n = 0; n < half; n++) {
      const rising = folded[half + n];
      const falling = folded[half - 1 - n];
      sums[at + n] += window[n] * rising;
      sums[at + hop - 1 - n] -= window[hop - 1 - n] * rising;
      sums[at + hop + n] -= window[hop - 1 - n] * falling;
      sums[at + 2 * hop - 1 - n] -= window[n] * falling;
    }
  }

  #cosineTransform(chips: Float64Array): Float64Array {
    const bins = this.#bins;
    const turn = this.#turns;
    const input = this.#input;
    const output = this.#output;
    const folded = this.#folded;
    const last = bins.length - 1;
    bins.set(chips, FIRST_BIN);
    for (let i = 0; i < last; i += 2) {
      input[i] = bins[i] * turn[i] - bins[last - i] * turn[i + 1];
      input[i + 1] = bins[i] * turn[i + 1] + bins[last - i] * turn[i];
    }
    this.#fft.transform(output, input);
    for (let i = 0; i < last; i += 2) {
      folded[i] = output[i] * turn[i] - output[i + 1] * turn[i + 1];
      folded[last - i] = -(output[i] * turn[i + 1] + output[i + 1] * turn[i]);
    }
    return folded;
  }
}

/** Band-limited resampling by any ratio, with a table of Blackman-windowed sinc filters. */

/** Output samples on each side of a filter's centre. This keeps the marked bins flat, and clear of aliases. */
const REACH = 14;
const PHASES = 256;

/** Output sample `j` is the input at `(j + ½)·step - ½`, so that frames keep their edges at every rate. */
export class Resampler {
  readonly #step: number;
  readonly #taps: number;
  readonly #filters: (Float32Array | undefined)[] = [];
  #held: Float32Array;
  /** The index in the input of the first sample held. */
  #start: number;
  #made = 0;

  /** @param step - Input samples for each output sample. */
  constructor(step: number) {
    this.#step = step;
    this.#taps = 4 * Math.ceil((REACH * Math.max(1, step)) / 2);
    this.#held = new Float32Array(this.#taps);
    this.#start = -this.#taps;
  }

  /** Takes more input, and gives all the output that it completes. */
  push(samples: Float32Array): Float32Array {
    const [step, taps, start, made] = [this.#step, this.#taps, this.#start, this.#made];
    const input = new Float32Array(this.#held.length + samples.length);
    input.set(this.#held);
    input.set(samples, this.#held.length);
    const out = new Float32Array(Math.max(0, Math.floor((start + input.length - taps / 2 - 1) / step) - made));
    for (let j = 0; j < out.length; j++) {
      const centre = (made + j + 0.5) * step - 0.5;
      const whole = Math.floor(centre);
      const filter = this.#filter(Math.floor((centre - whole) * PHASES + 0.5));
      let [a, b, c, d] = [0, 0, 0, 0];
      for (let tap = 0, at = (whole - taps / 2 + 1 - start) | 0; tap < taps; tap += 4, at += 4) {
        a += filter[tap] * input[at];
        b += filter[tap + 1] * input[at + 1];
        c += filter[tap + 2] * input[at + 2];
        d += filter[tap + 3] * input[at + 3];
      }
      out[j] = a + b + c + d;
    }
    this.#made += out.length;
    this.#start = Math.max(start, Math.floor(this.#made * step) - taps / 2 - 1);
    this.#held = input.slice(this.#start - start);
    return out;
  }

  /** Gives the output that still waits for input beyond the end. */
  finish(): Float32Array {
    return this.push(new Float32Array(this.#taps / 2 + 1));
  }

  #filter(phase: number): Float32Array {
    return (this.#filters[phase] ??= designFilter(this.#taps, Math.max(1, this.#step), phase / PHASES));
  }
}

function designFilter(taps: number, stretch: number, delay: number): Float32Array {
  const filter = new Float32Array(taps);
  for (let tap = 0; tap < taps; tap++) {
    const distance = tap - taps / 2 + 1 - delay;
    const [x, turn] = [(Math.PI * distance) / stretch, (2 * Math.PI * distance) / taps];
    filter[tap] =
      ((x === 0 ? 1 : Math.sin(x) / x) * (0.42 + 0.5 * Math.cos(turn) + 0.08 * Math.cos(2 * turn))) / stretch;
  }
  return filter;
}

/**
 * Band-limited resampling by any ratio with Kaiser-windowed sinc filters: cheap halvings first, then a sharp polyphase
 * stage.
 */

/** Output samples on each side of the last filter's centre. This keeps the marked bins flat, and clear of aliases. */
const REACH = 10;
/** A halving that is not the last has most of an octave in which to fall. */
const EARLY_REACH = 4;
/** About 58 dB between pass band and stop band. */
const BETA = 5.4;
const PHASES = 256;

/** The modified Bessel function `I₀`, by its series. */
function bessel(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; k < 16; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

function designFilter(taps: number, stretch: number, delay: number): Float64Array {
  return new Float64Array(taps).map((_, tap) => {
    const distance = tap - taps / 2 + 1 - delay;
    const x = (Math.PI * distance) / stretch;
    const window = bessel(BETA * Math.sqrt(Math.max(0, 1 - ((2 * distance) / taps) ** 2))) / bessel(BETA);
    return ((x === 0 ? 1 : Math.sin(x) / x) * window) / stretch;
  });
}

/** The usual case: one filter serves every output, and its symmetry and two outputs at once save most of the loads. */
function halve(filter: Float64Array, input: Float32Array, first: number, out: Float32Array): void {
  const half = filter.length >> 1;
  for (let j = 0; j < out.length; j += 2) {
    let low = (first + 2 * j) | 0;
    let high = (low + 2 * half - 1) | 0;
    let even = 0;
    let odd = 0;
    let low0 = input[low];
    let low1 = input[low + 1];
    let high0 = input[high + 2];
    let high1 = input[high + 1];
    for (let tap = 0; tap < half; tap += 2, low += 2, high -= 2) {
      const low2 = input[low + 2];
      const low3 = input[low + 3];
      const high2 = input[high];
      const high3 = input[high - 1];
      even += filter[tap] * (low0 + high2) + filter[tap + 1] * (low1 + high3);
      odd += filter[tap] * (low2 + high0) + filter[tap + 1] * (low3 + high1);
      low0 = low2;
      low1 = low3;
      high0 = high2;
      high1 = high3;
    }
    out[j] = even;
    out[j + 1] = odd;
  }
}

function dot(filter: Float64Array, input: Float32Array, at: number): number {
  let even = 0;
  let odd = 0;
  for (let tap = 0; tap < filter.length; tap += 2) {
    even += filter[tap] * input[at + tap];
    odd += filter[tap + 1] * input[at + tap + 1];
  }
  return even + odd;
}

class Stage {
  readonly #step: number;
  readonly #taps: number;
  readonly #filters = new Array<Float64Array | undefined>(PHASES + 1).fill(undefined);
  #input: Float32Array;
  #held: number;
  /** The index in the whole input of the first sample held. */
  #start: number;
  #made = 0;

  constructor(step: number, reach: number) {
    this.#step = step;
    this.#taps = this.#held = 4 * Math.ceil((reach * Math.max(1, step)) / 2);
    this.#input = new Float32Array(this.#taps);
    this.#start = -this.#taps;
  }

  push(samples: Float32Array): Float32Array {
    const [step, start, made] = [this.#step, this.#start, this.#made];
    const [half, length] = [this.#taps / 2, this.#held + samples.length];
    if (this.#input.length < length) {
      const old = this.#input;
      this.#input = new Float32Array(length + 4 * half);
      this.#input.set(old);
    }
    const input = this.#input;
    input.set(samples, this.#held);
    const out = new Float32Array(2 * Math.max(0, Math.floor(((start + length - half - 1) / step - made) / 2)));
    if (step === 2) halve(this.#filter(PHASES / 2), input, 2 * made - half + 1 - start, out);
    else this.#interpolate(out);
    this.#made += out.length;
    this.#start = Math.max(start, Math.floor(this.#made * step) - half - 1);
    this.#held = length - (this.#start - start);
    input.copyWithin(0, this.#start - start, length);
    return out;
  }

  #interpolate(out: Float32Array): void {
    const origin = this.#start + this.#taps / 2 - 1;
    for (let j = 0; j < out.length; j++) {
      const centre = (this.#made + j + 0.5) * this.#step - 0.5 - origin;
      const whole = Math.floor(centre) | 0;
      out[j] = dot(this.#filter(((centre - whole) * PHASES + 0.5) | 0), this.#input, whole);
    }
  }

  #filter(phase: number): Float64Array {
    return (this.#filters[phase] ??= designFilter(this.#taps, Math.max(1, this.#step), phase / PHASES));
  }
}

/** Output sample `j` is the input at `(j + ½)·step - ½`, so that frames keep their edges at every rate. */
export class Resampler {
  readonly #stages: Stage[] = [];

  /** @param step - Input samples for each output sample. */
  constructor(private readonly step: number) {
    for (; step > 3.1; step /= 2) this.#stages.push(new Stage(2, EARLY_REACH));
    this.#stages.push(new Stage(step, REACH));
  }

  /** Takes more input, and gives all the output that it completes. */
  push(samples: Float32Array): Float32Array {
    return this.#stages.reduce((input, stage) => stage.push(input), samples);
  }

  /** Gives the output that still waits for input beyond the end, and a few samples of silence. */
  finish(): Float32Array {
    return this.push(new Float32Array(Math.ceil(2 * REACH * Math.max(1, this.step))));
  }
}

/**
 * Band-limited resampling by any ratio with Kaiser-windowed sinc filters: cheap halvings first, then a sharp polyphase
 * stage.
 */
import { reusedFloats, scratch } from './workspace';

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
  for (let k = 1, term = 1; k < 16; k++) sum += term *= (x * x) / (4 * k * k);
  return sum;
}

/** One filter after another, for each of these delays in samples. */
function designFilters(taps: number, stretch: number, delays: readonly number[]): Float64Array {
  const top = bessel(BETA);
  return new Float64Array(taps * delays.length).map((_, i) => {
    const distance = (i % taps) - taps / 2 + 1 - delays[Math.floor(i / taps)];
    const x = (Math.PI * distance) / stretch;
    const window = bessel(BETA * Math.sqrt(Math.max(0, 1 - ((2 * distance) / taps) ** 2))) / top;
    return ((x === 0 ? 1 : Math.sin(x) / x) * window) / stretch;
  });
}

class Stage {
  readonly #step: number;
  readonly #taps: number;
  readonly #filters: Uint8Array;
  readonly #output = reusedFloats();
  /** The input that later outputs still need. */
  #held: Float32Array;
  /** The index in the whole input of the first sample held. */
  #start: number;
  #made = 0;

  constructor(step: number, reach: number) {
    this.#step = step;
    this.#taps = 4 * Math.ceil((reach * Math.max(1, step)) / 2);
    // Halving is the usual case, and there one filter serves every output.
    const delays = step === 2 ? [0.5] : Array.from({ length: PHASES + 1 }, (_, phase) => phase / PHASES);
    const filters = designFilters(this.#taps, Math.max(1, step), delays);
    this.#filters = new Uint8Array((step === 2 ? filters : new Float32Array(filters)).buffer);
    this.#held = new Float32Array(this.#taps);
    this.#start = -this.#taps;
  }

  push(samples: Float32Array): Float32Array {
    const [step, taps, start, made] = [this.#step, this.#taps, this.#start, this.#made];
    const length = this.#held.length + samples.length;
    const count = 2 * Math.max(0, Math.floor(((start + length - taps / 2 - 1) / step - made) / 2));
    const { run, filters, input, parted, out } = scratch({
      filters: [Uint8Array, this.#filters.length],
      input: [Float32Array, length],
      parted: [Float64Array, length + taps],
      out: [Float32Array, count],
    });
    filters.set(this.#filters);
    input.set(this.#held);
    input.set(samples, this.#held.length);
    const origin = start + taps / 2 - 1;
    if (step === 2) {
      const first = input.byteOffset + 4 * (2 * made - origin);
      run.halve(filters.byteOffset, taps, first, parted.byteOffset, count, out.byteOffset);
    } else {
      run.interpolate(filters.byteOffset, taps, PHASES, input.byteOffset, origin, step, made, count, out.byteOffset);
    }
    this.#made += count;
    this.#start = Math.max(start, Math.floor(this.#made * step) - taps / 2 - 1);
    this.#held = input.slice(this.#start - start);
    const output = this.#output(count);
    output.set(out);
    return output;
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

  /** Takes more input, and gives all the output that it completes, which lasts until the next call. */
  push(samples: Float32Array): Float32Array {
    return this.#stages.reduce((input, stage) => stage.push(input), samples);
  }

  /** Gives the output that still waits for input beyond the end, and a few samples of silence. */
  finish(): Float32Array {
    return this.push(new Float32Array(Math.ceil(2 * REACH * Math.max(1, this.step))));
  }
}

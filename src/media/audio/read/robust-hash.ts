/**
 * Finds roughly where a few seconds of a leak lie in the original, by the robust hash of Haitsma and Kalker (2002):
 * 32 bits for every 46 ms, each saying whether a band gained on its neighbour. Volume and equalisation do not change them.
 */
import { setImmediate as breathe } from 'node:timers/promises';
import { hann, planFloats } from '../../signal/waveform/fourier';
import type { Signal } from '../../signal/waveform/paged-track';
import { scratch, workspace, type Workspace } from '../../signal/waveform/workspace';

const WINDOW = 2048;
/** Samples from one word to the next. */
const STRIDE = 512;
/** A word compares spectra this many strides apart. */
const LAG = 2;
const BITS = 32;
/** In bins: 150 Hz to 2.8 kHz for a CD. */
const EDGES = Array.from({ length: BITS + 2 }, (_, band) => 28 * (520 / 28) ** (band / (BITS + 1)));
const TOP_BIN = 700;
/** Places closer than this many words count as one. */
const SAME_PLACE = 3;

/** One instant, as a sample of the leak and a sample of the original. */
export interface Place {
  readonly leak: number;
  readonly original: number;
}

export interface Match extends Place {
  /** The share of bits that agree: about a half by chance. */
  readonly agreement: number;
}

/** The spectra that are made from one reading of a signal. */
const BATCH = 32;
const LAYOUT = {
  plan: [Float32Array, planFloats(WINDOW / 2)],
  taper: [Float32Array, WINDOW],
  samples: [Float32Array, WINDOW + (BATCH - 1) * STRIDE],
  spectrum: [Float32Array, 2 * TOP_BIN],
  sums: [Float64Array, TOP_BIN + 1],
} as const;
let space: Workspace<typeof LAYOUT> | undefined;

/**
 * Shows `use` the running sum of each of `count` power spectra, from which bands of any pitch can be cut. The first is
 * around the sample `centre`, and each lasts until the next.
 */
function eachSpectrum(signal: Signal, centre: number, count: number, use: (sums: Float64Array) => void): void {
  if (!space) {
    space = workspace(LAYOUT);
    space.run.planFourier(space.plan.byteOffset, WINDOW / 2);
    space.taper.set(hann(WINDOW));
  }
  const { run, plan, taper, samples, spectrum, sums } = space;
  for (let i = 0; i < count; i++) {
    if (i % BATCH === 0) signal.read(centre + i * STRIDE - WINDOW / 2, samples);
    const at = samples.byteOffset + 4 * STRIDE * (i % BATCH);
    run.realFourier(plan.byteOffset, WINDOW / 2, at, taper.byteOffset, spectrum.byteOffset, TOP_BIN);
    run.runningPower(spectrum.byteOffset, TOP_BIN, sums.byteOffset);
    use(sums);
  }
}

/** Gives the word of each spectrum that it is shown in turn. Silence gives 0, and so do the first `LAG`. */
function hasher(pitch: number): (sums: Float64Array) => number {
  const recent = Array.from({ length: LAG + 1 }, () => new Float64Array(BITS + 1));
  let shown = 0;
  return (sums) => {
    const now = recent[shown++ % recent.length];
    const before = recent[shown % recent.length];
    for (let edge = 0, last = 0; edge < EDGES.length; edge++) {
      const bin = Math.floor(EDGES[edge] * pitch);
      const below = sums[bin] + (EDGES[edge] * pitch - bin) * (sums[bin + 1] - sums[bin]);
      if (edge > 0) now[edge - 1] = below - last;
      last = below;
    }
    let word = 0;
    for (let bit = 0; bit < BITS; bit++) word |= Number(now[bit] * before[bit + 1] > now[bit + 1] * before[bit]) << bit;
    return word;
  };
}

/** The words of a whole original. */
export async function robustHashOf(signal: Signal): Promise<Int32Array> {
  const [words, wordOf] = [new Int32Array(Math.ceil(signal.length / STRIDE)), hasher(1)];
  for (let i = 0; i < words.length;) {
    eachSpectrum(signal, i * STRIDE, Math.min(64 * BATCH, words.length - i), (sums) => (words[i++] = wordOf(sums)));
    await breathe();
  }
  return words;
}

/** A stretch of a leak, ready to be looked for at any pitch and tempo. */
export class Snippet {
  readonly #spectra: Float64Array[] = [];
  readonly #half: number;

  constructor(
    leak: Signal,
    readonly centre: number,
    length: number,
  ) {
    const half = (this.#half = Math.ceil(length / STRIDE / 2));
    eachSpectrum(leak, centre - (half + LAG) * STRIDE, 2 * half + 1 + LAG, (sums) => this.#spectra.push(sums.slice()));
  }

  /**
   * The best `count` places for the snippet's centre, best first; none if it is silent.
   *
   * @param pitch - How many times higher the leak sounds than the original.
   * @param tempo - How many times faster it goes.
   */
  find(hashes: Int32Array, pitch: number, tempo: number, count: number): Match[] {
    const words = this.#spectra.map(hasher(pitch));
    const { run, known, gains } = scratch({ known: [Int32Array, hashes.length], gains: [Int32Array, hashes.length] });
    known.set(hashes);
    gains.fill(0);
    let heard = 0;
    for (const [i, word] of words.entries()) {
      if (word === 0) continue;
      heard++;
      const shift = Math.round((i - LAG - this.#half) * tempo) | 0;
      const [from, count] = [Math.max(0, -shift), gains.length - Math.abs(shift)];
      if (count > 0) run.addAgreement(word, known.byteOffset + 4 * (from + shift), count, gains.byteOffset + 4 * from);
    }
    const matches: Match[] = [];
    while (heard > 0 && matches.length < count) {
      let best = 0;
      for (let at = 1; at < gains.length; at++) if (gains[at] > gains[best]) best = at;
      if (!(gains[best] > 0)) break;
      matches.push({ leak: this.centre, original: best * STRIDE, agreement: 0.5 + gains[best] / (BITS * heard) });
      gains.fill(0, Math.max(0, best - SAME_PLACE), best + SAME_PLACE + 1);
    }
    return matches;
  }
}

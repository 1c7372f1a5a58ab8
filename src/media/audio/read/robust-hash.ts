/**
 * Finds roughly where a few seconds of a leak lie in the original, by the robust hash of Haitsma and Kalker (2002):
 * 32 bits for every 46 ms, each saying whether a band gained on its neighbour. Volume and equalisation do not change them.
 */
import { setImmediate as breathe } from 'node:timers/promises';
import FFT from 'fft.js';
import { hann } from '../../signal/cross-correlation';
import { countBits } from '../../signal/integer-packing';
import type { Signal } from '../../signal/paged-track';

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

const fft = new FFT(WINDOW);
const taper = hann(WINDOW);
const [samples, spectrum] = [new Float32Array(WINDOW), new Float64Array(2 * WINDOW)];

/** The running sum of the power spectrum around a sample, from which bands of any pitch can be cut. */
function runningPower(signal: Signal, centre: number, sums = new Float64Array(TOP_BIN + 1)): Float64Array {
  signal.read(centre - WINDOW / 2, samples);
  for (let i = 0; i < WINDOW; i++) samples[i] *= taper[i];
  fft.realTransform(spectrum, samples);
  for (let bin = 0; bin < TOP_BIN; bin++) {
    sums[bin + 1] = sums[bin] + spectrum[2 * bin] * spectrum[2 * bin] + spectrum[2 * bin + 1] * spectrum[2 * bin + 1];
  }
  return sums;
}

function bandsOf(sums: Float64Array, pitch: number): number[] {
  const below = EDGES.map((edge) => {
    const bin = Math.floor(edge * pitch);
    return sums[bin] + (edge * pitch - bin) * (sums[bin + 1] - sums[bin]);
  });
  return below.slice(1).map((sum, band) => sum - below[band]);
}

/** Silence gives 0. */
function wordOf(now: readonly number[], before: readonly number[]): number {
  let word = 0;
  for (let bit = 0; bit < BITS; bit++) if (now[bit] * before[bit + 1] > now[bit + 1] * before[bit]) word |= 1 << bit;
  return word;
}

/** The words of a whole original. */
export async function robustHashOf(signal: Signal): Promise<Int32Array> {
  const words = new Int32Array(Math.ceil(signal.length / STRIDE));
  const sums = new Float64Array(TOP_BIN + 1);
  const recent: number[][] = [];
  for (let i = 0; i < words.length; i++) {
    recent.push(bandsOf(runningPower(signal, i * STRIDE, sums), 1));
    if (recent.length > LAG) words[i] = wordOf(recent[LAG], recent.splice(0, 1)[0]);
    if (i % 2048 === 2047) await breathe();
  }
  return words;
}

/** A stretch of a leak, ready to be looked for at any pitch and tempo. */
export class Snippet {
  readonly #spectra: Float64Array[];
  readonly #half: number;

  constructor(
    leak: Signal,
    readonly centre: number,
    length: number,
  ) {
    const half = (this.#half = Math.ceil(length / STRIDE / 2));
    this.#spectra = Array.from({ length: 2 * half + 1 + LAG }, (_, i) =>
      runningPower(leak, centre + (i - half - LAG) * STRIDE),
    );
  }

  /**
   * The best `count` places for the snippet's centre, best first; none if it is silent.
   *
   * @param pitch - How many times higher the leak sounds than the original.
   * @param tempo - How many times faster it goes.
   */
  find(hashes: Int32Array, pitch: number, tempo: number, count: number): Match[] {
    const bands = this.#spectra.map((sums) => bandsOf(sums, pitch));
    const gains = new Int32Array(hashes.length);
    let heard = 0;
    for (let i = LAG; i < bands.length; i++) {
      const word = wordOf(bands[i], bands[i - LAG]);
      if (word === 0) continue;
      heard++;
      const shift = Math.round((i - LAG - this.#half) * tempo) | 0;
      const end = Math.min(gains.length, gains.length - shift);
      for (let at = Math.max(0, -shift); at < end; at++) gains[at] += BITS / 2 - countBits(word ^ hashes[at + shift]);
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

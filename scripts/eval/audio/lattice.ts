/** Attacks on a lossy original, whose coefficients lie on its codec's lattice. A copy is a small step away from that. */
import { extname } from 'node:path';
import FFT from 'fft.js';
import { openRecording } from '../../../src/media/audio/files/decode';
import { encoderOf } from '../../../src/media/audio/files/choose-format';
import { lengthOf } from '../../../src/media/audio/sound-stream';
import { soundBytesOf } from '../../../src/media/audio/source-info';
import type { Loot } from '../attack';
import { transcoded } from './edits';
import { delayed, loadSamples, plus, saveSamples, type Samples } from './samples';

/** The hop of AAC's and Vorbis's long blocks, and the width of a band that shares one step. */
const [HOP, BAND] = [1024, 8];
/** Takes a sound off any codec's frames. */
const OFF_GRID = 333;

export async function isLossy(path: string): Promise<boolean> {
  return (await openRecording(path)).source.lossy;
}

/** With the original's codec and bit rate. A sound that starts where the original does lands on the same frames. */
export async function encodedAlike(input: string, { original, stem }: Loot): Promise<string> {
  const recording = await openRecording(original);
  const [{ format }, bytes] = [recording.source, soundBytesOf(recording.source)];
  const bitRate = Math.round((8 * bytes * recording.rate) / (await lengthOf(recording)));
  const codec = format === 'wav' ? [] : ['-c:a', encoderOf(format, true), '-b:a', `${bitRate}`];
  return transcoded(input, `${stem}-alike${extname(original)}`, codec);
}

/** An orthogonal MDCT with the sine window, by a complex FFT of a whole frame. */
class Mdct {
  readonly #fft = new FFT(2 * HOP);
  readonly #input = new Float64Array(4 * HOP);
  readonly #output = new Float64Array(4 * HOP);
  readonly #window = Mdct.#turns(2 * HOP, (n) => (Math.PI * n) / (2 * HOP)).map(
    (value, i) => value * Math.sqrt(2 / HOP) * Math.sin((Math.PI * ((i >> 1) + 0.5)) / (2 * HOP)),
  );
  readonly #phases = Mdct.#turns(HOP, (bin) => (Math.PI / HOP) * (0.5 + HOP / 2) * (bin + 0.5));

  static #turns(count: number, angle: (i: number) => number): Float64Array {
    return Float64Array.from({ length: 2 * count }, (_, i) =>
      i % 2 ? -Math.sin(angle(i >> 1)) : Math.cos(angle(i >> 1)),
    );
  }

  forward(samples: Float32Array, at: number): Float64Array {
    const [input, output, phases, bins] = [this.#input, this.#output, this.#phases, new Float64Array(HOP)];
    for (let i = 0; i < 4 * HOP; i++) input[i] = samples[at + (i >> 1)] * this.#window[i];
    this.#fft.transform(output, input);
    for (let i = 0; i < 2 * HOP; i += 2) bins[i >> 1] = output[i] * phases[i] - output[i + 1] * phases[i + 1];
    return bins;
  }

  add(bins: Float64Array, samples: Float32Array, at: number): void {
    const [input, output, window] = [this.#input.fill(0), this.#output, this.#window];
    for (let i = 0; i < 2 * HOP; i++) input[i] = bins[i >> 1] * this.#phases[i];
    this.#fft.transform(output, input);
    for (let i = 0; i < 4 * HOP; i += 2)
      samples[at + (i >> 1)] += output[i] * window[i] - output[i + 1] * window[i + 1];
  }
}

/** Left and right to middle and side, or back. */
function turned(sound: Samples): Samples {
  if (sound.channels.length !== 2) return sound;
  const [a, b] = sound.channels;
  return { ...sound, channels: [1, -1].map((sign) => a.map((sample, i) => Math.SQRT1_2 * (sample + sign * b[i]))) };
}

/** Rounds an offset from a lattice to whole steps of it. Each band's step is the one that would make this much noise. */
export function roundedToSteps(offset: Samples, noise: Samples): Samples {
  const [mdct, errors] = [new Mdct(), turned(noise).channels];
  const channels = turned(offset).channels.map((samples, channel) => {
    const rounded = new Float32Array(samples.length);
    for (let at = 0; at + 2 * HOP <= samples.length; at += HOP) {
      const [bins, error] = [mdct.forward(samples, at), mdct.forward(errors[channel], at)];
      for (let from = 0; from < HOP; from += BAND) {
        let energy = 1e-30;
        for (let bin = from; bin < from + BAND; bin++) energy += error[bin] ** 2;
        const step = Math.sqrt((12 * energy) / BAND);
        for (let bin = from; bin < from + BAND; bin++) bins[bin] = step * Math.round(bins[bin] / step);
      }
      mdct.add(bins, rounded, at);
    }
    return rounded;
  });
  return turned({ ...offset, channels });
}

/**
 * A model of the best that decoding to the lattice can do: a leaker who has found every frame and every step. It stands
 * in for that search by using the original, which no leaker has, so its leak is cleaner than a real one would be.
 */
export async function toldTheLattice(input: string, loot: Loot): Promise<string> {
  const original = await loadSamples(loot.original);
  const moved = delayed(original, OFF_GRID);
  const coded = await loadSamples(await encodedAlike(await saveSamples(`${loot.stem}-moved.wav`, moved), loot));
  const noise = delayed(plus(moved, -1, coded), -OFF_GRID);
  const left = roundedToSteps(plus(await loadSamples(input), -1, original), noise);
  return saveSamples(`${loot.stem}-lattice.wav`, plus(original, 1, left));
}

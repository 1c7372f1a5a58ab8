/** A made-up tune for demonstrations, tests and benchmarks: plucked strings (Karplus–Strong) over a bass and drums. */
import { seededRandom, type Random } from '../../tardos';
import { writeWav } from '../audio/files/wav-writer';
import { blankPiece, type Piece } from '../audio/sound-stream';
import type { Encoding } from '../audio/source-info';

const PENTATONIC = [0, 3, 5, 7, 10, 12, 15, 17, 19, 22];
const ROOTS = [0, 0, 3, 5, 7, -2];
/** No note rings for longer than this, in seconds. */
const RING = 1.2;

export interface Tune {
  readonly seed: number;
  readonly seconds: number;
  /** 44,100 Hz by default. */
  readonly rate?: number;
  /** Stereo by default. */
  readonly channels?: 1 | 2;
  /** 16 bits by default. */
  readonly encoding?: Encoding;
}

function pluck(note: Float32Array, period: number, random: Random): Float32Array {
  for (let i = 0, smooth = 0; i <= period; i++) note[i] = smooth += 0.4 * (2 * random.uniform() - 1 - smooth);
  for (let i = period + 1; i < note.length; i++) note[i] = 0.497 * (note[i - period] + note[i - period - 1]);
  return note;
}

/** A burst of noise, duller as `brightness` falls from 1 to 0. */
function drum(note: Float32Array, brightness: number, random: Random): Float32Array {
  for (let i = 0, smooth = 0; i < note.length; i++) {
    smooth += brightness * ((random.below(2001) - 1000) / 1000 - smooth);
    note[i] = (smooth * (1 - i / note.length) ** 2) / Math.sqrt(brightness);
  }
  return note;
}

function* play({ seed, rate, channels }: Required<Tune>, length: number): Generator<Piece> {
  const random = seededRandom(seed);
  const beat = Math.round((rate * 30) / (92 + random.below(40)));
  const key = 196 * 2 ** (random.below(7) / 12);
  const ring = Math.round(RING * rate);
  const mix = blankPiece(channels, ring);
  const scratch = new Float32Array(ring);
  const period = (semitones: number): number => Math.round(rate / (key * 2 ** (semitones / 12)));
  const add = (note: Float32Array, volume: number, pan: number): void => {
    mix.forEach((samples, channel) => {
      const gain = (volume * (0.7 + 0.3 * random.uniform()) * (channel ? pan : 1 - pan)) / note.length;
      for (let i = 0; i < note.length; i++) samples[i] += gain * (note.length - i) * note[i];
    });
  };
  for (let count = 0, root = 0; count * beat < length; count++) {
    if (count % 8 === 0) root = ROOTS[random.below(ROOTS.length)];
    const melody = period(root + PENTATONIC[random.below(PENTATONIC.length)]);
    if (random.below(8) > 0) add(pluck(scratch, melody, random), 0.7, 0.2 + 0.6 * random.uniform());
    if (count % 2 === 0) add(pluck(scratch, period(root - 12 - 5 * random.below(2)), random), 0.6, 0.5);
    add(drum(scratch.subarray(0, beat), [0.02, 0.9, 0.3, 0.9][count % 4], random), count % 2 ? 0.05 : 0.15, 0.45);
    yield mix.map((samples) => samples.slice(0, Math.min(beat, length - count * beat)));
    for (const samples of mix) samples.copyWithin(0, beat).fill(0, ring - beat);
  }
}

/** Writes a WAV file. The same seed gives the same tune. */
export async function composeTune(path: string, tune: Tune): Promise<void> {
  const full: Required<Tune> = { rate: 44100, channels: 2, encoding: 'int16', ...tune };
  const length = Math.round(full.seconds * full.rate);
  await writeWav(path, { ...full, length }, play(full, length));
}

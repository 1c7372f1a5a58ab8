/** Whole recordings in memory, for attacks that do their own arithmetic. */
import { openRecording } from '../../../src/media/audio/files/decode';
import { writeWav } from '../../../src/media/audio/files/wav-writer';
import { blankPiece, copyOf, type Piece, type Sound } from '../../../src/media/audio/sound-stream';

export interface Samples {
  readonly rate: number;
  readonly channels: Piece;
}

export async function gather(sound: Sound): Promise<Samples> {
  const pieces: Piece[] = [];
  for await (const piece of sound.pieces()) pieces.push(copyOf(piece));
  const channels = blankPiece(
    sound.channels,
    pieces.reduce((sum, [samples]) => sum + samples.length, 0),
  );
  let at = 0;
  for (const piece of pieces) {
    piece.forEach((samples, channel) => channels[channel].set(samples, at));
    at += piece[0].length;
  }
  return { rate: sound.rate, channels };
}

export async function loadSamples(path: string): Promise<Samples> {
  return gather(await openRecording(path));
}

export async function saveSamples(path: string, { rate, channels }: Samples): Promise<string> {
  await writeWav(path, { rate, channels: channels.length, length: channels[0].length, encoding: 'int16' }, [channels]);
  return path;
}

/** `a` plus `factor` times `b`, as long as `a`. */
export function plus(a: Samples, factor: number, b: Samples): Samples {
  const channels = a.channels.map((samples, channel) => {
    const [sum, other] = [samples.slice(), b.channels[channel]];
    for (let i = 0; i < Math.min(sum.length, other.length); i++) sum[i] += factor * other[i];
    return sum;
  });
  return { ...a, channels };
}

/** The same length, `count` samples later, or earlier if that is negative. */
export function delayed(sound: Samples, count: number): Samples {
  const channels = sound.channels.map((samples) => {
    const moved = new Float32Array(samples.length);
    moved.set(samples.subarray(Math.max(0, -count), samples.length - Math.max(0, count)), Math.max(0, count));
    return moved;
  });
  return { ...sound, channels };
}

export function dot(a: Samples, b: Samples): number {
  let sum = 0;
  a.channels.forEach((samples, channel) => {
    const other = b.channels[channel];
    for (let i = 0; i < Math.min(samples.length, other.length); i++) sum += samples[i] * other[i];
  });
  return sum;
}

/** The root of the mean square. */
export function levelOf(sound: Samples): number {
  return Math.sqrt(dot(sound, sound) / sound.channels.length / sound.channels[0].length);
}

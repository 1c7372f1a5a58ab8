/** Edits and mixes of recordings, for the audio attacks. Codecs and filters are ffmpeg's. */
import { openRecording } from '../../../src/media/audio/files/decode';
import { collect, fileUrl, inputArgs } from '../../../src/media/ffmpeg/run';
import { DEMUXERS } from '../../../src/media/audio/files/recognise-format';
import { writeWav } from '../../../src/media/audio/files/wav-writer';
import {
  blankPiece,
  copyOf,
  excerpt,
  inStep,
  lengthOf,
  recut,
  type Piece,
} from '../../../src/media/audio/sound-stream';
import { averageSounds } from '../../../src/media/demo/average-sounds';
import { shuffle, type Random } from '../../../src/tardos';
import type { Loot } from '../attack';

export async function transcoded(input: string, output: string, options: readonly string[]): Promise<string> {
  const args = ['-nostdin', '-y', ...inputArgs(input, DEMUXERS), '-map', '0:a:0', ...options, fileUrl(output)];
  await collect({ tool: 'ffmpeg', args, purpose: 'make a leak' }, 0);
  return output;
}

export function filtered(input: string, output: string, graph: string): Promise<string> {
  return transcoded(input, output, ['-af', graph]);
}

export async function isStereo(path: string): Promise<boolean> {
  return (await openRecording(path)).channels === 2;
}

export function lastsOver(seconds: number): (path: string) => Promise<boolean> {
  return async (path) => {
    const sound = await openRecording(path);
    return (await lengthOf(sound)) > seconds * sound.rate;
  };
}

export async function excerptOf(input: string, output: string, seconds: number, random: Random): Promise<string> {
  const sound = await openRecording(input);
  const whole = await lengthOf(sound);
  const length = Math.min(whole, Math.round(seconds * sound.rate));
  const part = excerpt(sound, random.below(whole - length + 1), length);
  await writeWav(output, { ...part, length, encoding: 'int16' }, part.pieces());
  return output;
}

export async function average({ copies, stem }: Loot): Promise<string> {
  await averageSounds(copies, `${stem}.wav`);
  return `${stem}.wav`;
}

/** Takes from each copy in turn, for a time between `shortest` and `longest` seconds. */
export async function splice({ copies, stem, random }: Loot, shortest: number, longest: number): Promise<string> {
  const sounds = await Promise.all(copies.map(openRecording));
  const [{ rate, channels }, length] = [sounds[0], await lengthOf(sounds[0])];
  async function* pieces(): AsyncGenerator<Piece> {
    let [turn, left] = [0, 0];
    for await (const choices of inStep(sounds, length)) {
      const piece = blankPiece(channels, choices[0][0].length);
      for (let at = 0; at < piece[0].length;) {
        if (left === 0)
          [turn, left] = [turn + 1, Math.round(rate * (shortest + (longest - shortest) * random.uniform()))];
        const count = Math.min(left, piece[0].length - at);
        piece.forEach((samples, channel) =>
          samples.set(choices[turn % choices.length][channel].subarray(at, at + count), at),
        );
        [at, left] = [at + count, left - count];
      }
      yield piece;
    }
  }
  await writeWav(`${stem}.wav`, { rate, channels, length, encoding: 'int16' }, pieces());
  return `${stem}.wav`;
}

/** One copy cut into pieces of `seconds`, in a random order. */
export async function rearranged({ copies, stem, random }: Loot, seconds: number): Promise<string> {
  const sound = await openRecording(copies[0]);
  const pieces: Piece[] = [];
  for await (const piece of recut(sound.pieces(), Math.round(seconds * sound.rate))) pieces.push(copyOf(piece));
  const length = pieces.reduce((sum, [samples]) => sum + samples.length, 0);
  await writeWav(`${stem}.wav`, { ...sound, length, encoding: 'int16' }, shuffle(pieces, random));
  return `${stem}.wav`;
}

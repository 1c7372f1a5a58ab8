/** Sound as it flows through the medium: a stream of short pieces, so that no recording has to fit in memory. */
import { InputError } from '../../errors';
import { reusedFloats } from '../signal/waveform/workspace';

/** A sound file that cannot be used as asked. */
export class AudioError extends InputError {}

/** Consecutive samples, one array a channel, with full scale at ±1. */
export type Piece = readonly Float32Array[];

export interface Sound {
  readonly rate: number;
  readonly channels: number;
  /** Plays the sound from its start, any number of times. A piece lasts only until the next is asked for. */
  pieces(): AsyncIterable<Piece>;
}

export const MIN_RATE = 8000;
export const MAX_RATE = 192_000;
export const MAX_SECONDS = 4 * 3600;
/** Float files may pass full scale. Anything beyond this is damage. */
export const MAX_SAMPLE = 64;

export function blankPiece(channels: number, length: number): Float32Array[] {
  return Array.from({ length: channels }, () => new Float32Array(length));
}

export function copyOf(piece: Piece): Piece {
  return piece.map((samples) => samples.slice());
}

/** Gives pieces of any length, each of which lasts until the next is asked for. */
export function reusedPiece(channels: number): (length: number) => Float32Array[] {
  const arrays = Array.from({ length: channels }, reusedFloats);
  return (length) => arrays.map((floats) => floats(length));
}

/** Cuts a stream anew, into pieces of `length` samples and one shorter piece at the end. */
export async function* recut(pieces: AsyncIterable<Piece>, length: number): AsyncGenerator<Piece> {
  let held: Float32Array[] | undefined;
  let filled = 0;
  for await (const piece of pieces) {
    for (let from = 0; from < piece[0].length;) {
      const count = Math.min(length - filled, piece[0].length - from);
      const part = piece.map((samples) => samples.subarray(from, from + count));
      from += count;
      if (count === length) {
        yield part;
        continue;
      }
      held ??= blankPiece(piece.length, length);
      for (const [channel, samples] of part.entries()) held[channel].set(samples, filled);
      filled = (filled + count) % length;
      if (filled === 0) yield held;
    }
  }
  if (held && filled > 0) yield held.map((samples) => samples.subarray(0, filled));
}

/** The `length` samples that start at sample `from`, with silence wherever the sound has none. */
export function excerpt(sound: Sound, from: number, length: number): Sound {
  async function* pieces(): AsyncGenerator<Piece> {
    let given = Math.min(length, Math.max(0, -from));
    if (given > 0) yield blankPiece(sound.channels, given);
    let skip = Math.max(0, from);
    for await (const piece of sound.pieces()) {
      const kept = piece.map((samples) => samples.subarray(skip, skip + length - given));
      skip = Math.max(0, skip - piece[0].length);
      given += kept[0].length;
      if (kept[0].length > 0) yield kept;
      if (given === length) return;
    }
    for (; given < length; given += sound.rate) yield blankPiece(sound.channels, Math.min(sound.rate, length - given));
  }
  return { rate: sound.rate, channels: sound.channels, pieces };
}

export async function lengthOf(sound: Sound): Promise<number> {
  let length = 0;
  for await (const piece of sound.pieces()) length += piece[0].length;
  return length;
}

/** Plays sounds side by side for `length` samples, giving one piece of each at a time. */
export async function* inStep(sounds: readonly Sound[], length: number): AsyncGenerator<Piece[]> {
  const streams = sounds.map((sound) => recut(excerpt(sound, 0, length).pieces(), 1 << 15));
  try {
    for (;;) {
      const pieces: Piece[] = [];
      for (const stream of streams) {
        const next = await stream.next();
        if (next.done) return;
        pieces.push(next.value);
      }
      yield pieces;
    }
  } finally {
    for (const stream of streams) await stream.return(undefined);
  }
}

/** A duration as `m:ss` or `h:mm:ss`. */
export function clock(seconds: number): string {
  return new Date(1000 * Math.round(seconds))
    .toISOString()
    .slice(11, 19)
    .replace(/^(00:)?0?/, '');
}

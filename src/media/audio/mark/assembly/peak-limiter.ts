/**
 * Keeps a copy under a ceiling by peak cancellation: a short smooth pulse is taken from each peak that would pass it.
 * The pulse is only as high as the excess, which is part of the mark, so a loud master gains no flat tops.
 */
import { workspace } from '../../../signal/waveform/workspace';
import { blankPiece, type Piece, type Sound } from '../../sound-stream';

/** Half a pulse, in seconds. */
const REACH = 0.00015;

/** Limits one channel, half a pulse late, since it has to look that far ahead. */
class Limiter {
  readonly #space;
  /** How many of the samples given next come before the sound's start. */
  #early: number;

  /** @param most - The samples that it is given at a time, at most. */
  constructor(
    private readonly reach: number,
    private readonly ceiling: number,
    most: number,
  ) {
    this.#early = reach;
    this.#space = workspace({
      pulse: [Float32Array, reach + 1],
      /** The last samples as they were given. */
      held: [Float32Array, 2 * reach],
      all: [Float32Array, 2 * reach + most],
      cuts: [Float32Array, 2 * (2 * reach + most)],
    });
    this.#space.run.planPulse(this.#space.pulse.byteOffset, reach);
  }

  /** What it gives lasts until the next call. */
  push(samples: Float32Array): Float32Array {
    const { reach, ceiling } = this;
    const { run, pulse, held, all, cuts } = this.#space;
    const count = held.length + samples.length;
    const skipped = Math.min(this.#early, samples.length);
    this.#early -= skipped;
    all.set(held);
    all.set(samples, held.length);
    held.set(all.subarray(samples.length, count));
    if (run.peakOf(all.byteOffset, count) > ceiling) {
      run.cancelPeaks(all.byteOffset, count, ceiling, pulse.byteOffset, reach, cuts.byteOffset);
    }
    return all.subarray(reach + skipped, count - reach);
  }
}

/** @param most - The length of the sound's longest piece. */
export async function* limitPeaks(sound: Sound, ceiling: number, most: number): AsyncGenerator<Piece> {
  const reach = Math.ceil(REACH * sound.rate);
  const limiters = Array.from({ length: sound.channels }, () => new Limiter(reach, ceiling, Math.max(reach, most)));
  const limited = (piece: Piece): Piece => limiters.map((limiter, channel) => limiter.push(piece[channel]));
  for await (const piece of sound.pieces()) yield limited(piece);
  yield limited(blankPiece(sound.channels, reach));
}

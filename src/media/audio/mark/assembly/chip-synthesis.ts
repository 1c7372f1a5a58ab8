/**
 * Turns steps back into sound at the work's own rate by inverse MDCT and overlap-add, a stretch at a time: what the
 * base lacks and the blocks restore.
 */
import { workspace } from '../../../signal/waveform/workspace';
import { MAX_SAMPLE, type Piece } from '../../sound-stream';
import { stepsOf } from '../../source-info';
import type { BaseHeader } from './base-format';
import { turnsOf } from './cell-direction';
import { BANDS, CHIPS, hopAt, type Shaping } from './chip-grid';
import { InverseMdct, inverseLayout, STRETCH } from './lapped-transform';

/** A stretch of the work less its chips, in whole steps: one channel after another, in `width` bytes a sample. */
export interface Rest {
  readonly width: number;
  readonly bytes: Uint8Array;
}

/** What it gives lasts until the next call. */
export class ChipSynthesiser {
  readonly #channels: number;
  readonly #fullScale: number;
  readonly #space;
  readonly #inverse: InverseMdct;
  #first = 0;
  #frames = 0;

  /** @param offset - Added to every step: ½ gives the sound midway between a chip's two versions. */
  constructor(
    { rate, channels, source }: BaseHeader,
    private readonly steps: Int8Array,
    private readonly offset: number,
  ) {
    const hop = hopAt(rate);
    [this.#channels, this.#fullScale] = [channels, stepsOf(source.encoding)];
    this.#space = workspace({
      ...inverseLayout(hop, channels),
      steps: [Int8Array, STRETCH * CHIPS],
      levels: [Uint8Array, STRETCH * BANDS],
      angles: [Uint8Array, STRETCH * BANDS * turnsOf(channels)],
      rest: [Uint8Array, 4 * channels * STRETCH * hop],
      samples: [Float32Array, channels * STRETCH * hop],
    });
    this.#inverse = new InverseMdct(hop, this.#space);
  }

  /** Where the rest of the next stretch must be put for `restore`. */
  restFor(length: number, width: number): Rest {
    return { width, bytes: this.#space.rest.subarray(0, this.#channels * length * width) };
  }

  /** The next stretch with its chips put back, given the shaping of its frames. */
  restore(shaping: Shaping, { width, bytes }: Rest): Piece {
    const { run, sums, samples } = this.#space;
    const length = bytes.length / width / this.#channels;
    this.#advance(shaping);
    const piece: Float32Array[] = [];
    for (let channel = 0, at = 0; channel < this.#channels; channel++, at += length) {
      const out = samples.subarray(at, at + length);
      this.#synthesise(channel);
      run.addRest(
        bytes.byteOffset + at * width,
        width,
        sums.byteOffset,
        length,
        this.#fullScale,
        MAX_SAMPLE,
        out.byteOffset,
      );
      piece.push(out);
    }
    return piece;
  }

  /** Takes the chips out of the next stretch. In whole steps, the rest says no more of its samples than a copy does. */
  subtract(shaping: Shaping, piece: Piece): Rest {
    const { run, sums, samples, rest } = this.#space;
    const { length } = piece[0];
    this.#advance(shaping);
    const widths = piece.map((given, channel) => {
      this.#synthesise(channel);
      samples.set(given);
      return run.takeRest(
        samples.byteOffset,
        sums.byteOffset,
        length,
        this.#fullScale,
        rest.byteOffset + 4 * channel * length,
      );
    });
    const width = Math.max(...widths);
    run.narrow(rest.byteOffset, piece.length * length, width);
    return this.restFor(length, width);
  }

  #advance({ levels, angles }: Shaping): void {
    this.#first += this.#frames;
    this.#frames = levels.length / BANDS;
    this.#space.steps.set(this.steps.subarray(this.#first * CHIPS, (this.#first + this.#frames) * CHIPS));
    this.#space.levels.set(levels);
    this.#space.angles.set(angles);
  }

  #synthesise(channel: number): void {
    const { run, steps, levels, angles, chips } = this.#space;
    run.spreadSteps(
      steps.byteOffset,
      this.offset,
      this.#fullScale,
      levels.byteOffset,
      angles.byteOffset,
      turnsOf(this.#channels),
      channel,
      this.#frames,
      chips.byteOffset,
    );
    this.#inverse.transform(channel, this.#frames);
  }
}

/**
 * Turns steps back into sound at the work's own rate by inverse MDCT and overlap-add, a stretch at a time: what the
 * base lacks and the blocks restore.
 */
import { directionOf, turnsOf } from './cell-direction';
import * as grid from './chip-grid';
import type { Shaping } from './chip-grid';
import { InverseMdct } from './lapped-transform';

const { AMPLITUDES, BAND_OF, BANDS, CHIPS, UNMARKED } = grid;

/** The hops in a stretch, and so the frames that start in it. */
export const STRETCH = 64;

export class ChipSynthesiser {
  readonly #inverse: InverseMdct;
  readonly #sums: Float64Array[];
  readonly #chips: Float64Array[];
  readonly #direction: Float64Array;
  #frame = 0;

  /** @param offset - Added to every step: ½ gives the sound midway between a chip's two versions. */
  constructor(
    private readonly hop: number,
    channels: number,
    private readonly steps: Int8Array,
    private readonly offset: number,
  ) {
    this.#inverse = new InverseMdct(hop);
    this.#chips = Array.from({ length: channels }, () => new Float64Array(CHIPS));
    this.#direction = new Float64Array(turnsOf(channels) + 1);
    this.#sums = Array.from({ length: channels }, () => new Float64Array((STRETCH + 1) * hop));
  }

  /** Each channel of the next stretch, given the shaping of its frames. They last until the next call. */
  next({ levels, angles }: Shaping): readonly Float64Array[] {
    const { hop, steps, offset } = this;
    const [chips, direction] = [this.#chips, this.#direction];
    for (const sums of this.#sums) sums.copyWithin(0, STRETCH * hop).fill(0, hop);
    for (let frame = 0; frame < levels.length / BANDS; frame++, this.#frame++) {
      const first = this.#frame * CHIPS;
      for (let chip = 0; chip < CHIPS; chip++) {
        const cell = frame * BANDS + BAND_OF[chip];
        if (chip === 0 || BAND_OF[chip] !== BAND_OF[chip - 1]) directionOf(angles, cell, direction);
        const step = steps[first + chip];
        const value = step === UNMARKED ? 0 : 2 * AMPLITUDES[levels[cell]] * (step + offset);
        for (let channel = 0; channel < chips.length; channel++) chips[channel][chip] = direction[channel] * value;
      }
      this.#sums.forEach((sums, channel) => this.#inverse.add(chips[channel], sums, frame * hop));
    }
    return this.#sums;
  }
}

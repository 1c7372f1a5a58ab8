/**
 * Tells, by their correlation, whether two channels should be added or subtracted to make one: out of phase, their sum
 * would be silence.
 */
import type { Piece } from '../sound-stream';

/** Channels count as opposed when their correlation is under this. */
const OPPOSED = -1 / 3;
/** An average over a whole recording needs only some of its samples. */
const EVERY = 7;

export class ChannelPolarity {
  #product = 0;
  #energy = 0;

  /** 1 to add and -1 to subtract. */
  get sign(): number {
    return 2 * this.#product < OPPOSED * this.#energy ? -1 : 1;
  }

  weigh([left, right]: Piece): void {
    if (!right) return;
    let product = 0;
    let energy = 0;
    for (let i = 0; i < left.length; i += EVERY) {
      product += left[i] * right[i];
      energy += left[i] * left[i] + right[i] * right[i];
    }
    this.#product += product;
    this.#energy += energy;
  }
}

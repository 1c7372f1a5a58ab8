/**
 * Which chip belongs to which position. Chips are dealt in *rounds* of one to each position, so every position recurs
 * several times a second, at a new frequency each time. The layout is public; only the chips' signs are secret.
 */
import { KeyStream } from '../../../../crypto/kdf';
import { SecretSigns } from '../../../signal/secret-signs';
import * as grid from './chip-grid';

const { CHIPS } = grid;

export class ChipLayout {
  readonly rounds: number;
  readonly #order: Uint32Array;
  readonly #turns: Uint32Array;

  constructor(
    readonly frames: number,
    readonly positions: number,
  ) {
    this.rounds = roundCount(frames, positions);
    const stream = new KeyStream(new Uint8Array(32), 'audio/layout', positions);
    this.#order = stream.permutation(positions);
    this.#turns = Uint32Array.from({ length: this.rounds }, () => stream.below(positions));
  }

  roundOf(chip: number): number {
    return Math.floor(chip / this.positions);
  }

  /** @param chip - Counted from the start of the work. */
  positionOf(chip: number): number {
    const round = this.roundOf(chip);
    const turned = this.#order[chip - round * this.positions] + this.#turns[round];
    return turned < this.positions ? turned : turned - this.positions;
  }
}

export function roundCount(frames: number, positions: number): number {
  return Math.ceil((frames * CHIPS) / positions);
}

export function drawSigns(key: Uint8Array, frames: number): SecretSigns {
  return new SecretSigns(key, 'audio/signs', frames * CHIPS);
}

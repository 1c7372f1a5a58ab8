/**
 * Which chip belongs to which position. Chips are dealt in *rounds* of one to each position, so every position recurs
 * several times a second, at a new frequency each time. The layout is public; only the chips' signs are secret.
 */
import { KeyStream } from '../../../../crypto/kdf';
import { SecretSigns } from '../../../signal/secret-signs';
import { scratch } from '../../../signal/waveform/workspace';
import * as grid from './chip-grid';

const { CHIPS } = grid;

/** The rounds that are dealt at once. It is no power of two, so that the rows do not share lines of the cache. */
const TILE = 448;

export class ChipLayout {
  readonly rounds: number;
  readonly #order: Int32Array;
  readonly #turns: Int32Array;

  constructor(
    readonly frames: number,
    readonly positions: number,
  ) {
    this.rounds = roundCount(frames, positions);
    const stream = new KeyStream(new Uint8Array(32), 'audio/layout', positions);
    this.#order = new Int32Array(stream.permutation(positions));
    this.#turns = Int32Array.from({ length: this.rounds }, () => stream.below(positions));
  }

  /** @param chip - Counted from the start of the work. */
  positionOf(chip: number): number {
    const round = Math.floor(chip / this.positions);
    const turned = this.#order[chip - round * this.positions] + this.#turns[round];
    return turned < this.positions ? turned : turned - this.positions;
  }

  /** Fills `out` with the positions of consecutive chips. */
  positionsFrom(chip: number, out: Uint32Array): void {
    const { positions } = this;
    const order = this.#order;
    for (
      let i = 0, round = Math.floor(chip / positions), place = chip % positions;
      i < out.length;
      round++, place = 0
    ) {
      for (const turn = this.#turns[round] - positions; i < out.length && place < positions; i++, place++) {
        const turned = order[place] + turn;
        out[i] = turned + ((turned >> 31) & positions);
      }
    }
  }

  /** Copies a byte for each chip into the row of its position, where byte `skip` is that of the first round. */
  deal(chips: Int8Array, rows: readonly Uint8Array[], skip: number): void {
    for (let first = 0; first < this.rounds; first += TILE) {
      const { inTime, inRows, count, move } = this.#tile(first);
      inTime.fill(0).set(chips.subarray(first * this.positions, (first + count) * this.positions));
      move(true);
      rows.forEach((row, position) => row.set(inRows.subarray(position * count, (position + 1) * count), skip + first));
    }
  }

  /** The reverse of `deal`. */
  gather(rows: readonly Uint8Array[], skip: number): Int8Array {
    const chips = new Int8Array(this.rounds * this.positions);
    for (let first = 0; first < this.rounds; first += TILE) {
      const { inTime, inRows, count, move } = this.#tile(first);
      rows.forEach((row, position) => inRows.set(row.subarray(skip + first, skip + first + count), position * count));
      move(false);
      chips.set(inTime, first * this.positions);
    }
    return chips.subarray(0, this.frames * CHIPS);
  }

  #tile(first: number): { inTime: Int8Array; inRows: Uint8Array; count: number; move: (toRows: boolean) => void } {
    const [{ positions }, count] = [this, Math.min(TILE, this.rounds - first)];
    const { run, order, turns, inTime, inRows } = scratch({
      order: [Int32Array, positions],
      turns: [Int32Array, count],
      inTime: [Int8Array, count * positions],
      inRows: [Uint8Array, count * positions],
    });
    order.set(this.#order);
    turns.set(this.#turns.subarray(first, first + count));
    const move = (toRows: boolean): void =>
      run.deal(order.byteOffset, positions, turns.byteOffset, count, inTime.byteOffset, inRows.byteOffset, toRows);
    return { inTime, inRows, count, move };
  }
}

export function roundCount(frames: number, positions: number): number {
  return Math.ceil((frames * CHIPS) / positions);
}

export function drawSigns(key: Uint8Array, frames: number): SecretSigns {
  return new SecretSigns(key, 'audio/signs', frames * CHIPS);
}

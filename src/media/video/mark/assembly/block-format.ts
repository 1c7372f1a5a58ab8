/**
 * A block is one position's marked coefficients, segment by segment, in half levels. Each is coded as its change since
 * the last segment, in an exponential Golomb code whose order follows its last change. A coefficient of a still scene
 * thus takes one bit a segment. Zeros pad the shorter of a position's versions.
 */
import { malformedBase } from '../../../base-checks';
import { VIDEO_BASE } from './base-kind';

/** No coefficient is further from zero, in steps. */
export const GREATEST = 16_000;
const FIRST_ORDER = 3;
/** No change within that range needs more. */
const MOST_ZEROS = 16;

function nextOrder(order: number, folded: number): number {
  return (order + Math.max(0, 31 - Math.clz32(folded))) >> 1;
}

/** Writes one version of every block. */
export class BlockWriter {
  readonly #owners: Int32Array;
  readonly #last: Int16Array;
  readonly #orders: Uint8Array;
  readonly #blocks: Uint8Array[];
  readonly #bits: Uint32Array;

  constructor(owners: Int32Array, positions: number) {
    this.#owners = owners;
    this.#last = new Int16Array(owners.length);
    this.#orders = new Uint8Array(owners.length).fill(FIRST_ORDER);
    this.#blocks = Array.from({ length: positions }, () => new Uint8Array(16));
    this.#bits = new Uint32Array(positions);
  }

  add(coefficients: Int16Array): void {
    for (let i = 0; i < coefficients.length; i++) {
      const change = coefficients[i] - this.#last[i];
      const folded = change > 0 ? 2 * change - 1 : -2 * change;
      const order = this.#orders[i];
      const code = folded + (1 << order);
      this.#put(this.#owners[i], code, 2 * (32 - Math.clz32(code)) - order - 1);
      this.#orders[i] = nextOrder(order, folded);
    }
    this.#last.set(coefficients);
  }

  bytesAt(position: number): number {
    return Math.ceil(this.#bits[position] / 8);
  }

  /** Hands a block over, padded to `length`. */
  take(position: number, length: number): Uint8Array {
    const block = new Uint8Array(length);
    block.set(this.#blocks[position].subarray(0, length));
    this.#blocks[position] = new Uint8Array(0);
    return block;
  }

  #put(position: number, code: number, length: number): void {
    const end = (this.#bits[position] += length);
    let block = this.#blocks[position];
    if (end > 8 * block.length) {
      const larger = new Uint8Array(Math.ceil(1.25 * block.length) + 16);
      larger.set(block);
      block = this.#blocks[position] = larger;
    }
    for (let rest = code << (-end & 7), at = (end - 1) >> 3; rest > 0; rest >>= 8) block[at--] |= rest;
  }
}

/** The coefficients of each segment in turn, from one version of each block. Throws `ProtocolError` for a malformed one. */
export function* readBlocks(
  blocks: readonly Uint8Array[],
  owners: Int32Array,
  segments: number,
): Generator<Int16Array> {
  const coefficients = new Int16Array(owners.length);
  const orders = new Uint8Array(owners.length).fill(FIRST_ORDER);
  const cursors = new Uint32Array(blocks.length);
  for (let segment = 0; segment < segments; segment++) {
    for (let i = 0; i < coefficients.length; i++) {
      const block = blocks[owners[i]];
      let at = cursors[owners[i]];
      let zeros = 0;
      // Past its end a block reads as zeros, which soon are too many.
      for (; zeros <= MOST_ZEROS && !((block[at >> 3] << (at & 7)) & 128); at++) zeros++;
      let code = 0;
      for (const end = at + zeros + orders[i]; at <= end; at++) {
        code = 2 * code + ((block[at >> 3] >> (~at & 7)) & 1);
      }
      const folded = code - (1 << orders[i]);
      const value = coefficients[i] + (folded % 2 ? (folded + 1) / 2 : -folded / 2);
      if (zeros > MOST_ZEROS || at > 8 * block.length || Math.abs(value) > GREATEST) {
        throw malformedBase(VIDEO_BASE, 'a block does not fit it');
      }
      coefficients[i] = value;
      orders[i] = nextOrder(orders[i], folded);
      cursors[owners[i]] = at;
    }
    yield coefficients.slice();
  }
}

/**
 * Composite packing for Paillier delivery (paper, section 5.1). A block's components lie side by side as bytes, so a
 * run of them read as one integer is their composite, and `c0 + X·(c1 - c0)` selects the whole run at once.
 */
import { bitLength } from 'bigint-mod-arith';
import { fromBigInt, itemAt, toBigInt } from '../../crypto/bytes';
import { MalformedError } from '../format';

/** One plaintext's share of a block. */
export interface Run {
  readonly position: number;
  readonly from: number;
  readonly to: number;
}

export function modulusBytes(n: bigint): number {
  return bitLength(n) / 8;
}

/** Cuts blocks of these lengths into runs one byte shorter than the modulus, so that none reaches it. */
export function runsOf(lengths: readonly number[], keyBytes: number): Run[] {
  const most = keyBytes - 1;
  return lengths.flatMap((length, position) =>
    Array.from({ length: Math.ceil(length / most) }, (_, i) => ({
      position,
      from: i * most,
      to: Math.min(length, (i + 1) * most),
    })),
  );
}

export function joinIntegers(values: readonly bigint[], width: number): Buffer {
  return Buffer.concat(values.map((value) => fromBigInt(value, width)));
}

export function splitIntegers(bytes: Uint8Array, count: number, width: number, name: string): bigint[] {
  if (bytes.length !== count * width) throw new MalformedError(name, `has ${bytes.length} bytes, not ${count * width}`);
  return Array.from({ length: count }, (_, i) => toBigInt(itemAt(bytes, i, width)));
}

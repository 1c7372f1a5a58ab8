/** The paper's commutative cipher, `CE(s, P) = s·P`, in the prime-order subgroup of Ed25519. */
import { platform } from '../platform';
import { Factor, SCALAR_BYTES } from './scalar';

const { sodium } = platform;

export const POINT_BYTES = 32;

const scratchPoint = Buffer.alloc(POINT_BYTES);
const scratch = Buffer.alloc(SCALAR_BYTES);
const scratchWords = new DataView(scratch.buffer, scratch.byteOffset, SCALAR_BYTES);

function littleEndian(scalar: bigint): Buffer {
  scratchWords.setBigUint64(0, scalar, true);
  scratchWords.setBigUint64(8, scalar >> 64n, true);
  scratchWords.setBigUint64(16, scalar >> 128n, true);
  scratchWords.setBigUint64(24, scalar >> 192n, true);
  return scratch;
}

/**
 * Gives the point `factor·x·G` for the `x` that `scalarFrom` makes of an item of `scalars`. Each overwrites the last.
 *
 * @param factor - In `1..ORDER-1`.
 */
export function baseMultiples(factor: bigint, scalars: Uint8Array): (item: number) => Uint8Array {
  const scale = new Factor(factor);
  return (item) => {
    scale.times(scalars, item * SCALAR_BYTES, scratch);
    sodium.crypto_scalarmult_ed25519_base_noclamp(scratchPoint, scratch);
    return scratchPoint;
  };
}

/** The `baseMultiples` of the chosen items, side by side. */
export function multiplyBase(factor: bigint, scalars: Uint8Array, chosen: ArrayLike<number>): Buffer {
  const pointOf = baseMultiples(factor, scalars);
  const points = Buffer.alloc(chosen.length * POINT_BYTES);
  for (let i = 0; i < chosen.length; i++) points.set(pointOf(chosen[i]), i * POINT_BYTES);
  return points;
}

/**
 * Writes `scalar·point` to `product`, or returns false if the point is not in the subgroup. libsodium makes that test
 * inside the multiplication: it refuses non-canonical encodings, points off the curve, and small or mixed orders.
 */
export function multiply(product: Uint8Array, scalar: bigint, point: Uint8Array): boolean {
  try {
    sodium.crypto_scalarmult_ed25519_noclamp(product, littleEndian(scalar), point);
    return true;
  } catch {
    return false;
  }
}

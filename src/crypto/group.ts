/** The paper's commutative cipher, `CE(s, P) = s·P`, in the prime-order subgroup of Ed25519. */
import { sodium } from './sodium';

export const POINT_BYTES = 32;
export const SCALAR_BYTES = 32;
/** The order of the subgroup. */
export const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;

const scratch = Buffer.alloc(SCALAR_BYTES);
const scratchWords = new DataView(scratch.buffer, scratch.byteOffset, SCALAR_BYTES);

/**
 * Turns 32 uniform bytes into a scalar in `1..2^252`. The order exceeds 2^252 by less than 2^125, so the result is
 * within 2^-127 of uniform without a reduction.
 */
export function scalarFrom(bytes: Uint8Array, offset = 0): bigint {
  for (let i = 0; i < SCALAR_BYTES; i++) scratch[i] = bytes[offset + i];
  scratch[0] &= 0x0f;
  let scalar = scratchWords.getBigUint64(0);
  for (let at = 8; at < SCALAR_BYTES; at += 8) scalar = (scalar << 64n) | scratchWords.getBigUint64(at);
  return scalar + 1n;
}

function littleEndian(scalar: bigint): Buffer {
  scratchWords.setBigUint64(0, scalar, true);
  scratchWords.setBigUint64(8, scalar >> 64n, true);
  scratchWords.setBigUint64(16, scalar >> 128n, true);
  scratchWords.setBigUint64(24, scalar >> 192n, true);
  return scratch;
}

/** Writes `scalar·G` to `product`. The scalar is in `1..ORDER-1`. */
export function multiplyBase(product: Uint8Array, scalar: bigint): void {
  sodium.crypto_scalarmult_ed25519_base_noclamp(product, littleEndian(scalar));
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

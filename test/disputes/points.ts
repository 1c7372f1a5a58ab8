import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519';

const { ExtendedPoint } = ed25519;

/** A point of order 8. */
export const SMALL_ORDER = Buffer.from(ED25519_TORSION_SUBGROUP[1], 'hex');

/** On the curve, and of large order, but outside the prime-order subgroup. */
export function mixOrder(point: Uint8Array) {
  return Buffer.from(ExtendedPoint.fromHex(point).add(ExtendedPoint.fromHex(SMALL_ORDER)).toRawBytes());
}

export const MIXED_ORDER = mixOrder(ExtendedPoint.BASE.toRawBytes());

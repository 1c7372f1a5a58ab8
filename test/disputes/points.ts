import { ed25519, ED25519_TORSION_SUBGROUP, edwardsToMontgomeryPub } from '@noble/curves/ed25519';

const { ExtendedPoint } = ed25519;

/** A point of order 8. */
export const SMALL_ORDER = Buffer.from(ED25519_TORSION_SUBGROUP[1], 'hex');

/** On the curve, and of large order, but outside the prime-order subgroup. */
export function mixOrder(point: Uint8Array) {
  return Buffer.from(ExtendedPoint.fromHex(point).add(ExtendedPoint.fromHex(SMALL_ORDER)).toRawBytes());
}

export const MIXED_ORDER = mixOrder(ExtendedPoint.BASE.toRawBytes());

const FIELD = 2n ** 255n - 19n;
const montgomery = (u: bigint) => Buffer.from(u.toString(16).padStart(64, '0'), 'hex').reverse();

/** X25519 keys of order 2 and 4, and the two of order 8. */
export const SMALL_ORDER_KEYS = [
  ...[0n, 1n, FIELD - 1n].map(montgomery),
  ...[1, 3]
    .map((times) => ExtendedPoint.fromHex(SMALL_ORDER).multiplyUnsafe(BigInt(times)).toRawBytes())
    .map((point) => Buffer.from(edwardsToMontgomeryPub(point))),
];

/** 0, 1 and the base point, written as numbers that are not reduced. */
export const NON_CANONICAL_KEYS = [0n, 1n, 9n].map((u) => montgomery(FIELD + u));

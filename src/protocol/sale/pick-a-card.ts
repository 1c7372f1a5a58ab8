/**
 * "Pick a card, any card" (paper, section 4.1.2), for objects of any kind and in either direction.
 *
 *     dealer   lockPack  C[k] = E(K[k], object[k])      dealDeck  D[k] = S·K[order[k]]
 *     picker   applyKeys   U = R·D[k]
 *     dealer   removeKeys  V = S⁻¹·U
 *     picker   removeKeys  K = R⁻¹·V, then unlockCard
 *
 * The dealer does not learn which card was taken, and the picker opens no other.
 */
import { itemAt, sameBytes } from '../../crypto/bytes';
import { lockCard, TAG_BYTES } from '../../crypto/card-cipher';
import { baseMultiples, multiply, multiplyBase, POINT_BYTES } from '../../crypto/group';
import { KeyStream } from '../../crypto/kdf';
import { invertAll } from '../../crypto/modular';
import { ORDER, SCALAR_BYTES } from '../../crypto/scalar';

/** The discrete logarithms `κ` of a pack's keys. Knowing them makes each deck entry one fixed-base multiplication. */
function logarithms(packSeed: Uint8Array, count: number): Buffer {
  return new KeyStream(packSeed, 'card-keys').bytes(count * SCALAR_BYTES);
}

/** The C-list of some objects of equal length. */
export function lockPack(packSeed: Uint8Array, objects: readonly Uint8Array[]): Buffer {
  const cardBytes = TAG_BYTES + objects[0].length;
  const keys = dealDeck(packSeed, 1n, [...objects.keys()]);
  const list = Buffer.alloc(objects.length * cardBytes);
  objects.forEach((object, card) => lockCard(itemAt(keys, card, POINT_BYTES), object, list, card * cardBytes));
  return list;
}

/** The D-list: the pack's keys under the dealer's key `S`, in the given order. */
export function dealDeck(packSeed: Uint8Array, dealerKey: bigint, order: ArrayLike<number>): Buffer {
  return multiplyBase(dealerKey, logarithms(packSeed, order.length), order);
}

const productOf = (keys: readonly bigint[]): bigint => keys.reduce((product, key) => (product * key) % ORDER, 1n);

/** What `applyKeys` gives for one entry of `dealDeck`, worked out by someone who knows both sides' secrets. */
export function replayPick(packSeed: Uint8Array, count: number, card: number, ...keys: bigint[]): Buffer {
  return multiplyBase(productOf(keys), logarithms(packSeed, count), [card]);
}

/**
 * The card for which `replayPick` gives `pick`, or -1.
 *
 * @param first - The card to try first. If it is random and secret, the time taken says nothing of the one found.
 */
export function findPick(
  packSeed: Uint8Array,
  count: number,
  pick: Uint8Array,
  keys: readonly bigint[],
  first: number,
): number {
  const pointOf = baseMultiples(productOf(keys), logarithms(packSeed, count));
  for (let tried = 0; tried < count; tried++) {
    const card = (first + tried) % count;
    if (sameBytes(pointOf(card), pick)) return card;
  }
  return -1;
}

/** `CE(keys[i], points[i])` for every `i`, or nothing if any point lies outside the group. */
export function applyKeys(keys: readonly bigint[], points: Uint8Array): Buffer | undefined {
  const products = Buffer.alloc(keys.length * POINT_BYTES);
  const valid = keys.map((key, i) => multiply(itemAt(products, i, POINT_BYTES), key, itemAt(points, i, POINT_BYTES)));
  return valid.includes(false) ? undefined : products;
}

/** The inverse of `applyKeys`. */
export function removeKeys(keys: readonly bigint[], points: Uint8Array): Buffer | undefined {
  return applyKeys(invertAll(keys, ORDER), points);
}

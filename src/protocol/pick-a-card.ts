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
import { itemAt } from '../crypto/bytes';
import { lockCard, TAG_BYTES } from '../crypto/card-cipher';
import { multiply, multiplyBase, ORDER, POINT_BYTES, SCALAR_BYTES, scalarFrom } from '../crypto/group';
import { KeyStream } from '../crypto/kdf';
import { invertAll } from '../crypto/modular';

/** The discrete logarithms `κ` of a pack's keys. Knowing them makes each deck entry one fixed-base multiplication. */
function logarithms(packSeed: Uint8Array, count: number): (card: number) => bigint {
  const bytes = new KeyStream(packSeed, 'card-keys').bytes(count * SCALAR_BYTES);
  return (card) => scalarFrom(bytes, card * SCALAR_BYTES);
}

/** The C-list of some objects of equal length. */
export function lockPack(packSeed: Uint8Array, objects: readonly Uint8Array[]): Buffer {
  const cardBytes = TAG_BYTES + objects[0].length;
  const logarithm = logarithms(packSeed, objects.length);
  const list = Buffer.alloc(objects.length * cardBytes);
  const key = Buffer.alloc(POINT_BYTES);
  objects.forEach((object, card) => {
    multiplyBase(key, logarithm(card));
    lockCard(key, object, list, card * cardBytes);
  });
  return list;
}

/** The D-list: the pack's keys under the dealer's key `S`, in the given order. */
export function dealDeck(packSeed: Uint8Array, dealerKey: bigint, order: ArrayLike<number>): Buffer {
  const logarithm = logarithms(packSeed, order.length);
  const scalars: bigint[] = [];
  for (let place = 0; place < order.length; place++) scalars.push((dealerKey * logarithm(order[place])) % ORDER);
  const deck = Buffer.alloc(order.length * POINT_BYTES);
  const entry = Buffer.alloc(POINT_BYTES);
  scalars.forEach((scalar, place) => {
    multiplyBase(entry, scalar);
    deck.set(entry, place * POINT_BYTES);
  });
  return deck;
}

/** What `applyKeys` gives for one entry of `dealDeck`, worked out by someone who knows both sides' secrets. */
export function replayPick(packSeed: Uint8Array, count: number, card: number, ...keys: bigint[]): Buffer {
  const pick = Buffer.alloc(POINT_BYTES);
  multiplyBase(
    pick,
    keys.reduce((product, key) => (product * key) % ORDER, logarithms(packSeed, count)(card)),
  );
  return pick;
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

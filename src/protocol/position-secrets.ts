/** The secrets of one position of the code, as each party derives them from its seed. */
import { TAG_BYTES } from '../crypto/card-cipher';
import { derive, KeyStream } from '../crypto/kdf';
import { scalarFrom } from '../crypto/scalar';

export const REF_BYTES = 32;
/** A card holds `bit ‖ ref`. */
export const OBJECT_BYTES = 1 + REF_BYTES;
export const CARD_BYTES = TAG_BYTES + OBJECT_BYTES;

export function packSeed(workSeed: Uint8Array, position: number): Buffer {
  return derive(workSeed, 'pack', position);
}

/** The bit on each card of a position's C-list: `ones` of them are 1, in shuffled places. */
export function cardBits(workSeed: Uint8Array, position: number, cards: number, ones: number): Uint8Array {
  const order = new KeyStream(workSeed, 'card-bits', position).permutation(cards);
  return Uint8Array.from(order, (rank) => Number(rank < ones));
}

/** The Provider's `S_i`. One a position, so that an answer at one position opens nothing at another. */
export function dealerKey(providerSeed: Uint8Array, position: number): bigint {
  return scalarFrom(derive(providerSeed, 'dealer-key', position));
}

/** The Provider's `π_i`. One a position and a sale, so that a place in one deck says nothing of another deck. */
export function deckOrder(providerSeed: Uint8Array, position: number, cards: number): Uint32Array {
  return new KeyStream(providerSeed, 'deck-order', position).permutation(cards);
}

/** The bytes of the Buyer's `R_i`, in a work with no deposits. */
export function blinding(buyerSeed: Uint8Array, position: number): Buffer {
  return derive(buyerSeed, 'blinding', position);
}

/** The Buyer's `a_i`, from which its `R_i` follows in a work with deposits. */
export function depositSecret(buyerSeed: Uint8Array, position: number): Buffer {
  return derive(buyerSeed, 'deposit-secret', position);
}

/** The Buyer's `k_i` for every position. */
export function pickedPlaces(buyerSeed: Uint8Array, positions: number, cards: number): number[] {
  const stream = new KeyStream(buyerSeed, 'picked-places');
  return Array.from({ length: positions }, () => stream.below(cards));
}

/** The Buyer's `alea_i`. Whoever knows it has seen this position in the halfword. */
export function alea(buyerSeed: Uint8Array, position: number): Buffer {
  return derive(buyerSeed, 'alea', position);
}

/** The seed of the Paillier randomness with which the Buyer encrypts this position's bit. */
export function encryptionSeed(buyerSeed: Uint8Array, position: number): Buffer {
  return derive(buyerSeed, 'encryption-seed', position);
}

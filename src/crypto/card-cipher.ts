/**
 * The paper's symmetric cipher `E`, made key-committing: `H("card-tag", K) ‖ AES-256-CTR(H("card-key", K), object)`.
 * The tag finds a card in its list and admits one key only, so a published card has one content for ever. Integrity
 * comes from the anchored or signed hash of the list.
 */
import { platform } from '../platform';
import { view } from './bytes';
import { POINT_BYTES } from './group';
import { domainBytes } from './hash';
import { oneTimeCipher } from './kdf';

const { sodium } = platform;

export const TAG_BYTES = 32;

/** Hashes points under one label, each result overwriting the last: a work has hundreds of thousands of cards. */
function pointHasher(label: string): (point: Uint8Array) => Buffer {
  const input = Buffer.concat([domainBytes(label), Buffer.alloc(POINT_BYTES)]);
  const digest = Buffer.alloc(TAG_BYTES);
  return (point) => {
    input.set(point, input.length - POINT_BYTES);
    sodium.crypto_hash_sha256(digest, input);
    return digest;
  };
}

const tagOf = pointHasher('card-tag');
const keyOf = pointHasher('card-key');

/** Writes the card that holds `object` under `key` into `list`, at `offset`. */
export function lockCard(key: Uint8Array, object: Uint8Array, list: Uint8Array, offset: number): void {
  list.set(tagOf(key), offset);
  list.set(oneTimeCipher(keyOf(key)).update(object), offset + TAG_BYTES);
}

/** Finds the card that `key` opens and returns its object, or nothing if the list has no such card. */
export function unlockCard(key: Uint8Array, list: Uint8Array, objectBytes: number): Buffer | undefined {
  const cardBytes = TAG_BYTES + objectBytes;
  const cards = view(list);
  const tag = tagOf(key);
  let at = cards.indexOf(tag);
  while (at > 0 && at % cardBytes !== 0) at = cards.indexOf(tag, at + 1);
  return at < 0 ? undefined : oneTimeCipher(keyOf(key)).update(cards.subarray(at + TAG_BYTES, at + cardBytes));
}

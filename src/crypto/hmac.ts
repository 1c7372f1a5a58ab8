/**
 * HMAC-SHA-256 (RFC 2104) on libsodium's hash. A sale derives some twenty thousand keys, and Node's `createHmac` takes
 * longer to set one up than to hash it.
 */
import { platform } from '../platform';

const { sodium } = platform;

const BLOCK_BYTES = 64;
const DIGEST_BYTES = 32;

const outer = Buffer.allocUnsafeSlow(BLOCK_BYTES + DIGEST_BYTES);
const digest = outer.subarray(BLOCK_BYTES);

/** Gives a function that authenticates `prefix ‖ uint32(index)` under a key of at most 64 bytes. Each result overwrites the last. */
export function indexedHmac(prefix: Uint8Array): (key: Uint8Array, index: number) => Buffer {
  const inner = Buffer.allocUnsafeSlow(BLOCK_BYTES + prefix.length + 4);
  inner.set(prefix, BLOCK_BYTES);
  return (key, index) => {
    if (key.length > BLOCK_BYTES) throw new RangeError(`a key has at most ${BLOCK_BYTES} bytes, not ${key.length}`);
    for (let i = 0; i < BLOCK_BYTES; i++) {
      const byte = i < key.length ? key[i] : 0;
      inner[i] = byte ^ 0x36;
      outer[i] = byte ^ 0x5c;
    }
    inner.writeUInt32BE(index, inner.length - 4);
    sodium.crypto_hash_sha256(digest, inner);
    sodium.crypto_hash_sha256(digest, outer);
    return digest;
  };
}

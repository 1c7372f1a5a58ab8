/** AES-256-CTR over a stream. WebCrypto is asynchronous, and noble takes a message whole, so the counter is kept here. */
import { ctr } from '@noble/ciphers/aes';
import type { StreamCipher } from '../types';

const BLOCK_BYTES = 16;

export function startAesCtr(given: Uint8Array): StreamCipher {
  // A copy: callers write their next key over this one.
  const key = new Uint8Array(given);
  let done = 0;
  return {
    update(bytes) {
      const skipped = done % BLOCK_BYTES;
      const counter = new Uint8Array(BLOCK_BYTES);
      new DataView(counter.buffer).setBigUint64(8, BigInt((done - skipped) / BLOCK_BYTES));
      const blocks = new Uint8Array(skipped + bytes.length);
      blocks.set(bytes, skipped);
      done += bytes.length;
      const { buffer, byteOffset } = ctr(key, counter).encrypt(blocks);
      return Buffer.from(buffer, byteOffset + skipped, bytes.length);
    },
  };
}

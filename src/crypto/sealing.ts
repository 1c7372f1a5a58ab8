/**
 * Encryption to a public key: libsodium's sealed box. A long stream is a sealed key followed by libsodium's
 * secretstream in chunks of 1 MiB, the last of which is shorter and marked final.
 */
import { ProtocolError } from '../errors';
import { platform } from '../platform';
import { ByteReader } from './byte-reader';

const { sodium } = platform;

const KEY_BYTES = 32;
const CHUNK_BYTES = 1 << 20;
const CHUNK_OVERHEAD = sodium.crypto_secretstream_xchacha20poly1305_ABYTES;
const HEADER_BYTES = sodium.crypto_secretstream_xchacha20poly1305_HEADERBYTES;
const STATE_BYTES = sodium.crypto_secretstream_xchacha20poly1305_STATEBYTES;
const FINAL = sodium.crypto_secretstream_xchacha20poly1305_TAG_FINAL;
const MORE = sodium.crypto_secretstream_xchacha20poly1305_TAG_MESSAGE;

export const SEAL_OVERHEAD = sodium.crypto_box_SEALBYTES;

export interface SealingKeys {
  readonly publicKey: Uint8Array;
  readonly secretKey: Uint8Array;
}

export class BrokenSealError extends ProtocolError {
  constructor() {
    super('the sealed data is damaged, or was sealed to another key');
  }
}

export function sealingKeys(seed: Uint8Array): SealingKeys {
  const keys = { publicKey: Buffer.alloc(KEY_BYTES), secretKey: Buffer.alloc(KEY_BYTES) };
  sodium.crypto_box_seed_keypair(keys.publicKey, keys.secretKey, seed);
  return keys;
}

export function seal(publicKey: Uint8Array, message: Uint8Array): Buffer {
  const sealed = Buffer.alloc(message.length + SEAL_OVERHEAD);
  try {
    sodium.crypto_box_seal(sealed, message, publicKey);
  } catch {
    throw new ProtocolError('the sealing key is not a usable public key');
  }
  return sealed;
}

export function unseal(keys: SealingKeys, sealed: Uint8Array): Buffer {
  if (sealed.length < SEAL_OVERHEAD) throw new BrokenSealError();
  const message = Buffer.alloc(sealed.length - SEAL_OVERHEAD);
  if (!sodium.crypto_box_seal_open(message, sealed, keys.publicKey, keys.secretKey)) throw new BrokenSealError();
  return message;
}

export async function* sealStream(publicKey: Uint8Array, source: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  const key = platform.randomBytes(KEY_BYTES);
  const state = Buffer.alloc(STATE_BYTES);
  const header = Buffer.alloc(HEADER_BYTES);
  sodium.crypto_secretstream_xchacha20poly1305_init_push(state, header, key);
  yield Buffer.concat([seal(publicKey, key), header]);

  const reader = new ByteReader(source);
  const buffer = Buffer.alloc(CHUNK_BYTES);
  for (let last = false; !last;) {
    const message = buffer.subarray(0, await reader.fill(buffer));
    last = message.length < CHUNK_BYTES;
    const chunk = Buffer.allocUnsafeSlow(message.length + CHUNK_OVERHEAD);
    sodium.crypto_secretstream_xchacha20poly1305_push(state, chunk, message, null, last ? FINAL : MORE);
    yield chunk;
  }
}

/** Throws `BrokenSealError` at the first chunk that is altered, missing or extra. */
export async function* unsealStream(keys: SealingKeys, reader: ByteReader): AsyncGenerator<Buffer> {
  const key = unseal(keys, await reader.take(KEY_BYTES + SEAL_OVERHEAD));
  const header = await reader.take(HEADER_BYTES);
  if (header.length < HEADER_BYTES) throw new BrokenSealError();
  const state = Buffer.alloc(STATE_BYTES);
  sodium.crypto_secretstream_xchacha20poly1305_init_pull(state, header, key);

  const [tag, buffer] = [Buffer.alloc(1), Buffer.alloc(CHUNK_BYTES + CHUNK_OVERHEAD)];
  while (tag[0] !== FINAL) {
    const chunk = buffer.subarray(0, await reader.fill(buffer));
    if (chunk.length < CHUNK_OVERHEAD) throw new BrokenSealError();
    const message = Buffer.allocUnsafeSlow(chunk.length - CHUNK_OVERHEAD);
    try {
      sodium.crypto_secretstream_xchacha20poly1305_pull(state, message, tag, chunk, null);
    } catch {
      throw new BrokenSealError();
    }
    yield message;
  }
  if ((await reader.take(1)).length > 0) throw new BrokenSealError();
}

/** The part of libsodium that cardmark calls, typed. The published typings stop at an older `sodium-native`. */
import { createRequire } from 'node:module';

type Bytes = Uint8Array;

interface Sodium {
  crypto_hash_sha256(digest: Bytes, message: Bytes): void;

  crypto_scalarmult_ed25519_base_noclamp(product: Bytes, scalar: Bytes): void;
  crypto_scalarmult_ed25519_noclamp(product: Bytes, scalar: Bytes, point: Bytes): void;

  crypto_scalarmult_base(publicKey: Bytes, secretKey: Bytes): void;
  crypto_scalarmult(shared: Bytes, secretKey: Bytes, publicKey: Bytes): void;

  readonly crypto_box_SEALBYTES: number;
  crypto_box_seed_keypair(publicKey: Bytes, secretKey: Bytes, seed: Bytes): void;
  crypto_box_seal(sealed: Bytes, message: Bytes, publicKey: Bytes): void;
  crypto_box_seal_open(message: Bytes, sealed: Bytes, publicKey: Bytes, secretKey: Bytes): boolean;

  readonly crypto_secretstream_xchacha20poly1305_ABYTES: number;
  readonly crypto_secretstream_xchacha20poly1305_HEADERBYTES: number;
  readonly crypto_secretstream_xchacha20poly1305_STATEBYTES: number;
  readonly crypto_secretstream_xchacha20poly1305_TAG_FINAL: number;
  readonly crypto_secretstream_xchacha20poly1305_TAG_MESSAGE: number;
  crypto_secretstream_xchacha20poly1305_init_push(state: Bytes, header: Bytes, key: Bytes): void;
  crypto_secretstream_xchacha20poly1305_init_pull(state: Bytes, header: Bytes, key: Bytes): void;
  crypto_secretstream_xchacha20poly1305_push(state: Bytes, out: Bytes, message: Bytes, ad: null, tag: number): void;
  crypto_secretstream_xchacha20poly1305_pull(state: Bytes, message: Bytes, tag: Bytes, chunk: Bytes, ad: null): void;
}

export const sodium = createRequire(__filename)('sodium-native') as Sodium;

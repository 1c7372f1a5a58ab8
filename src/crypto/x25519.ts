/** Diffie-Hellman on Curve25519 (RFC 7748). A Judge's sealing keys are such a pair. */
import { platform } from '../platform';

const { sodium } = platform;

export const X25519_BYTES = 32;

export function publicKeyOf(secretKey: Uint8Array): Buffer {
  const publicKey = Buffer.alloc(X25519_BYTES);
  sodium.crypto_scalarmult_base(publicKey, secretKey);
  return publicKey;
}

/** Nothing for a public key of small order, with which every secret key shares the same value. */
export function sharedSecret(secretKey: Uint8Array, publicKey: Uint8Array): Buffer | undefined {
  const shared = Buffer.alloc(X25519_BYTES);
  try {
    sodium.crypto_scalarmult(shared, secretKey, publicKey);
    return shared;
  } catch {
    return undefined;
  }
}

/** Diffie-Hellman on Curve25519 (RFC 7748). A Judge's sealing keys are such a pair. */
import { platform } from '../platform';
import { copyOf } from './bytes';

const { sodium } = platform;

export const X25519_BYTES = 32;

const product = Buffer.alloc(X25519_BYTES);

export function publicKeyOf(secretKey: Uint8Array): Buffer {
  sodium.crypto_scalarmult_base(product, secretKey);
  return copyOf(product);
}

/** Nothing for a public key of small order, with which every secret key shares the same value. */
export function sharedSecret(secretKey: Uint8Array, publicKey: Uint8Array): Buffer | undefined {
  try {
    sodium.crypto_scalarmult(product, secretKey, publicKey);
    return copyOf(product);
  } catch {
    return undefined;
  }
}

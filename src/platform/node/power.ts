/** Modular exponentiation on OpenSSL, which Node offers only in the shape of a Diffie-Hellman exchange. */
import { createDiffieHellman } from 'node:crypto';
import { modPow } from 'bigint-mod-arith';
import type { Power } from '../types';

function bytesOf(value: bigint): Buffer {
  const digits = value.toString(16);
  return Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex');
}

export function powersModulo(modulus: bigint): Power {
  const exchange = createDiffieHellman(bytesOf(modulus), 2);
  return (base, exponent) => {
    try {
      exchange.setPrivateKey(bytesOf(exponent));
      return BigInt(`0x${exchange.computeSecret(bytesOf(base)).toString('hex')}`);
    } catch {
      // OpenSSL refuses 0, 1 and -1 as a base or a result: they would be weak keys in a real exchange.
      return modPow(base, exponent, modulus);
    }
  };
}

/** Modular exponentiation on OpenSSL, which Node offers only in the shape of a Diffie-Hellman exchange. */
import { createDiffieHellman } from 'node:crypto';
import { modPow } from 'bigint-mod-arith';
import { fromBigInt, toBigInt } from './bytes';

export type Power = (base: bigint, exponent: bigint) => bigint;

function bytesOf(value: bigint): Buffer {
  return fromBigInt(value, Math.ceil(value.toString(16).length / 2));
}

/** For an odd modulus of 512 bits or more, bases below it and exponents that are not negative. */
export function powersModulo(modulus: bigint): Power {
  const exchange = createDiffieHellman(bytesOf(modulus), 2);
  return (base, exponent) => {
    try {
      exchange.setPrivateKey(bytesOf(exponent));
      return toBigInt(exchange.computeSecret(bytesOf(base)));
    } catch {
      // OpenSSL refuses 0, 1 and -1 as a base or a result: they would be weak keys in a real exchange.
      return modPow(base, exponent, modulus);
    }
  };
}

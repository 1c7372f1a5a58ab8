import { modInv } from 'bigint-mod-arith';

/** Inverts every value with one modular inversion, by Montgomery's trick. Throws if any has no inverse. */
export function invertAll(values: readonly bigint[], modulus: bigint): bigint[] {
  let product = 1n;
  const before = values.map((value) => {
    const soFar = product;
    product = (product * value) % modulus;
    return soFar;
  });
  let inverse = modInv(product, modulus);
  for (let i = values.length - 1; i >= 0; i--) {
    before[i] = (before[i] * inverse) % modulus;
    inverse = (inverse * values[i]) % modulus;
  }
  return before;
}

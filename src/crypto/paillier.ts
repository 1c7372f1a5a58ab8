/**
 * Paillier's cryptosystem with `g = n + 1`: `E[x] = (1 + x·n)·r^n mod n²`. Keys come from `paillier-bigint`; the
 * exponentiations run on the platform, and by the Chinese remainder theorem where the primes are known.
 */
import { bitLength, gcd, modInv } from 'bigint-mod-arith';
import { generateRandomKeysSync } from 'paillier-bigint';
import { InputError, ProtocolError } from '../errors';
import { platform } from '../platform';
import type { Power } from '../platform/types';
import { toBigInt } from './bytes';
import { KeyStream } from './kdf';

export const KEY_BITS = [2048, 3072] as const;
export type KeyBits = (typeof KEY_BITS)[number];

const SMALLEST_FACTOR = 1n << 16n;

export interface PaillierPrimes {
  readonly p: bigint;
  readonly q: bigint;
}

function squareRoot(value: bigint): bigint {
  let root = 1n << BigInt((bitLength(value) >> 1) + 1);
  for (let next = (root + value / root) >> 1n; next < root; next = (root + value / root) >> 1n) root = next;
  return root;
}

/** For the size of key that a user asks for, if any. */
export function checkKeyBits(bits?: KeyBits): void {
  if (bits !== undefined && !KEY_BITS.includes(bits)) {
    throw new InputError(`a Paillier key has ${KEY_BITS.join(' or ')} bits, not ${bits}`);
  }
}

export function generatePrimes(bits: KeyBits): PaillierPrimes {
  // In the library's simple variant `lambda` is (p-1)(q-1), which gives back the primes that it keeps private.
  const { n, lambda } = generateRandomKeysSync(bits, true).privateKey;
  const sum = n - lambda + 1n;
  const difference = squareRoot(sum * sum - 4n * n);
  return { p: (sum + difference) / 2n, q: (sum - difference) / 2n };
}

/** Refuses a modulus that is plainly not a product of two large primes. A subtler flaw harms only its owner. */
export function checkModulus(n: bigint): void {
  const bits = n > 0n ? bitLength(n) : 0;
  if (!KEY_BITS.some((allowed) => allowed === bits)) {
    throw new ProtocolError(`a Paillier key has ${KEY_BITS.join(' or ')} bits, and this one has ${bits}`);
  }
  let weak = n % 2n === 0n || squareRoot(n) ** 2n === n;
  for (let factor = 3n; !weak && factor < SMALLEST_FACTOR; factor += 2n) weak = n % factor === 0n;
  if (weak || platform.isPrime(n)) throw new ProtocolError('the Paillier key is not a product of two large primes');
}

/** Refuses anything that is not a unit modulo `n²`, and the two units that no random encryption gives. */
export function checkCiphertexts(n: bigint, ciphertexts: readonly bigint[]): void {
  const last = n * n - 1n;
  const product = ciphertexts.reduce((soFar, ciphertext) => (soFar * ciphertext) % n, 1n);
  if (ciphertexts.some((ciphertext) => ciphertext <= 1n || ciphertext >= last) || gcd(product, n) !== 1n) {
    throw new ProtocolError('a Paillier ciphertext is malformed');
  }
}

/** The randomness `r` that a seed stands for. The 16 spare bytes make the reduction's bias negligible. */
export function randomnessFrom(seed: Uint8Array, n: bigint, index = 0): bigint {
  return toBigInt(new KeyStream(seed, 'paillier-randomness', index).bytes(bitLength(n) / 8 + 16)) % n;
}

export class PaillierPublic {
  readonly square: bigint;
  readonly #power: Power;

  constructor(readonly n: bigint) {
    this.square = n * n;
    this.#power = platform.powersModulo(this.square);
  }

  encrypt(plaintext: bigint, randomness: bigint): bigint {
    return this.add(1n + plaintext * this.n, this.#power(randomness, this.n));
  }

  /** `E[a + b]` from `E[a]` and `E[b]`. */
  add(a: bigint, b: bigint): bigint {
    return (a * b) % this.square;
  }

  /** `E[factor·x]` from `E[x]`, for a factor that is not negative. */
  scale(ciphertext: bigint, factor: bigint): bigint {
    return this.#power(ciphertext, factor);
  }
}

/** The half of a private key's work that is done modulo one prime. */
class PrimeHalf {
  readonly square: bigint;
  readonly #prime: bigint;
  readonly #other: bigint;
  readonly #unscale: bigint;
  readonly #power: Power;
  #powerModuloPrime?: Power;

  constructor(prime: bigint, other: bigint) {
    this.#prime = prime;
    this.#other = other;
    this.square = prime * prime;
    this.#unscale = modInv((prime - 1n) * other, prime);
    this.#power = platform.powersModulo(this.square);
  }

  /** `r^n` modulo the prime's square. */
  mask(randomness: bigint): bigint {
    // `a^p mod p²` depends on `a mod p` alone, so the other prime's half of the exponent is applied modulo `p`.
    this.#powerModuloPrime ??= platform.powersModulo(this.#prime);
    return this.#power(this.#powerModuloPrime(randomness % this.#prime, this.#other), this.#prime);
  }

  decrypt(ciphertext: bigint): bigint {
    const raised = this.#power(ciphertext % this.square, this.#prime - 1n);
    return (((raised - 1n) / this.#prime) * this.#unscale) % this.#prime;
  }
}

function joiner(first: bigint, second: bigint): (a: bigint, b: bigint) => bigint {
  const inverse = modInv(first, second);
  return (a, b) => a + first * (((((b - a) % second) + second) * inverse) % second);
}

export class PaillierPrivate {
  readonly n: bigint;
  readonly #p: PrimeHalf;
  readonly #q: PrimeHalf;
  readonly #joinSquares: (a: bigint, b: bigint) => bigint;
  readonly #joinPrimes: (a: bigint, b: bigint) => bigint;
  readonly #firstPrime: bigint;

  constructor({ p, q }: PaillierPrimes) {
    this.n = p * q;
    this.#firstPrime = p;
    this.#p = new PrimeHalf(p, q);
    this.#q = new PrimeHalf(q, p);
    this.#joinSquares = joiner(this.#p.square, this.#q.square);
    this.#joinPrimes = joiner(p, q);
  }

  encrypt(plaintext: bigint, randomness: bigint): bigint {
    const mask = this.#joinSquares(this.#p.mask(randomness), this.#q.mask(randomness));
    return ((1n + plaintext * this.n) * mask) % (this.n * this.n);
  }

  /** @param bound - What the plaintext is known to be below. Under the first prime, half the work is enough. */
  decrypt(ciphertext: bigint, bound = this.n): bigint {
    const first = this.#p.decrypt(ciphertext);
    return bound <= this.#firstPrime ? first : this.#joinPrimes(first, this.#q.decrypt(ciphertext));
  }
}

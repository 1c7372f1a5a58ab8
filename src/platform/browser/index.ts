/** The platform in a browser: libsodium as WebAssembly, noble, fflate and Web Workers. Await `loadSodium` before use. */
import { sha256 } from '@noble/hashes/sha2';
import { modPow } from 'bigint-mod-arith';
import type { Platform, Sha256 } from '../types';
import { startAesCtr } from './aes-ctr';
import { sodium } from './sodium';
import { runOnThread, threadCount } from './thread-pool';
import { zlib } from './zlib';

/** The most that `getRandomValues` gives at once. */
const RANDOM_BYTES = 65_536;
const PRIME_ROUNDS = 64;

function randomBytes(length: number): Buffer {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; at += RANDOM_BYTES) crypto.getRandomValues(bytes.subarray(at, at + RANDOM_BYTES));
  return bytes;
}

function startSha256(): Sha256 {
  const state = sha256.create();
  const hash: Sha256 = { update: (bytes) => (state.update(bytes), hash), digest: () => Buffer.from(state.digest()) };
  return hash;
}

/** Miller and Rabin's test, with random bases. */
function isPrime(n: bigint): boolean {
  if (n < 5n || n % 2n === 0n) return n === 2n || n === 3n;
  let odd = n - 1n;
  while (odd % 2n === 0n) odd /= 2n;
  for (let round = 0; round < PRIME_ROUNDS; round++) {
    const base = 2n + (BigInt(`0x${randomBytes(n.toString(16).length).toString('hex')}`) % (n - 3n));
    let power = modPow(base, odd, n);
    if (power === 1n) continue;
    for (let exponent = 2n * odd; power !== n - 1n; exponent *= 2n) {
      if (exponent >= n - 1n) return false;
      power = (power * power) % n;
    }
  }
  return true;
}

export const platform: Platform = {
  sodium,
  zlib,
  randomBytes,
  startSha256,
  startAesCtr,
  release: () => undefined,
  powersModulo: (modulus) => (base, exponent) => modPow(base, exponent, modulus),
  isPrime,
  // A file that came damaged must not be served again from the cache, where it would count as immutable.
  fetch: (url, request) => fetch(url, { ...(request as RequestInit), cache: 'no-store', credentials: 'omit' }),
  threadCount,
  runOnThread,
};

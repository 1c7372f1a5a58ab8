/** The Buyer's side of Paillier delivery (paper, section 5.1). */
import { fromBigInt, sameBytes } from '../../crypto/bytes';
import { checkCiphertexts, randomnessFrom, type PaillierPrimes } from '../../crypto/paillier';
import { ProtocolError } from '../../errors';
import { blockHash } from '../package';
import { alea, encryptionSeed } from '../position-secrets';
import { inChunks, run, type Pacing } from '../threads';
import type { Bodies } from './messages';
import { joinIntegers, modulusBytes, runsOf, splitIntegers } from './paillier-packing';

const ITEMS_A_TASK = 300;

/** Message 7: `E[X_i]` for every position. */
export async function encryptBits(
  primes: PaillierPrimes,
  buyerSeed: Uint8Array,
  bits: Uint8Array,
  pacing?: Pacing,
): Promise<Bodies['ciphertexts']> {
  const n = primes.p * primes.q;
  const items = Array.from(bits, (bit, position) => ({
    plaintext: BigInt(bit),
    randomness: randomnessFrom(encryptionSeed(buyerSeed, position), n),
  }));
  const encrypt = (from: number, to: number): Promise<bigint[]> =>
    run('encryptOwn', { primes, items: items.slice(from, to) });
  const ciphertexts = (await inChunks(items.length, ITEMS_A_TASK, encrypt, pacing)).flat();
  return { modulus: fromBigInt(n, modulusBytes(n)), ciphertexts: joinIntegers(ciphertexts, 2 * modulusBytes(n)) };
}

/** Message 9: opens the ciphertexts asked for, if the Provider proves with each `alea` that it knows that bit. */
export function openCiphertexts(primes: PaillierPrimes, buyerSeed: Uint8Array, challenge: Bodies['challenge']): Buffer {
  if (!challenge.every((asked) => sameBytes(asked.alea, alea(buyerSeed, asked.position)))) {
    throw new ProtocolError('the Provider asked to open a position outside the halfword');
  }
  const n = primes.p * primes.q;
  const randomness = challenge.map(({ position }) => randomnessFrom(encryptionSeed(buyerSeed, position), n));
  return joinIntegers(randomness, modulusBytes(n));
}

/** Decrypts message 10 and checks each block against the hash on the Buyer's card. */
export async function decryptBlocks(
  primes: PaillierPrimes,
  reply: Uint8Array,
  expected: readonly { readonly length: number; readonly ref: Uint8Array }[],
  pacing?: Pacing,
): Promise<Uint8Array[]> {
  const n = primes.p * primes.q;
  const lengths = expected.map(({ length }) => length);
  const runs = runsOf(lengths, modulusBytes(n));
  const ciphertexts = splitIntegers(reply, runs.length, 2 * modulusBytes(n), 'reply');
  checkCiphertexts(n, ciphertexts);
  const items = runs.map(({ from, to }, i) => ({ ciphertext: ciphertexts[i], bound: 1n << BigInt(8 * (to - from)) }));
  const decrypt = (from: number, to: number): Promise<bigint[]> =>
    run('decrypt', { primes, items: items.slice(from, to) });
  const plaintexts = (await inChunks(items.length, ITEMS_A_TASK, decrypt, pacing)).flat();

  const blocks = lengths.map((length) => Buffer.alloc(length));
  runs.forEach(({ position, from, to }, i) => {
    blocks[position].set(fromBigInt(plaintexts[i] % items[i].bound, to - from), from);
  });
  if (!blocks.every((block, position) => sameBytes(blockHash(position, block), expected[position].ref))) {
    throw new ProtocolError('the Provider sent a block that is not the published one');
  }
  return blocks;
}

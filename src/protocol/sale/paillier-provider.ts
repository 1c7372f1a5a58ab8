/** The Provider's side of Paillier delivery (paper, section 5.1), with both ways to check the Buyer's bits. */
import { toBigInt } from '../../crypto/bytes';
import { derive, KeyStream } from '../../crypto/kdf';
import { checkCiphertexts, checkModulus, KEY_BITS, randomnessFrom } from '../../crypto/paillier';
import { ProtocolError } from '../../errors';
import { MalformedError } from '../format';
import type { Versions } from '../package';
import { inChunks, run } from '../threads';
import type { Bodies } from './messages';
import { joinIntegers, modulusBytes, runsOf, splitIntegers } from './paillier-packing';
import type { Dealing, Halfword } from './provider-steps';

const ITEMS_A_TASK = 60;

/** Message 7, validated: the Buyer's key, and `E[X_i]` for every position. */
export interface EncryptedBits {
  readonly n: bigint;
  readonly choices: readonly bigint[];
}

class FalseBitError extends ProtocolError {
  constructor() {
    super('a ciphertext does not hold the bit of the card that was picked');
  }
}

export function readEncryptedBits({ modulus, ciphertexts }: Bodies['ciphertexts'], positions: number): EncryptedBits {
  if (modulus[0] === 0) throw new MalformedError('Paillier key');
  const n = toBigInt(modulus);
  checkModulus(n);
  const choices = splitIntegers(ciphertexts, positions, 2 * modulus.length, 'ciphertext vector');
  checkCiphertexts(n, choices);
  return { n, choices };
}

/** The size of message 10 under the key that makes it longest. */
export function longestReply(blocks: readonly Versions[]): number {
  const lengths = blocks.map(([block]) => block.length);
  return Math.max(...KEY_BITS.map((bits) => runsOf(lengths, bits / 8).length * (bits / 4)));
}

/** @param opened - Indices into the halfword, each with the randomness that the Buyer claims. */
async function checkBits(
  { n, choices }: EncryptedBits,
  halfword: Halfword,
  opened: readonly { readonly j: number; readonly randomness: bigint }[],
): Promise<void> {
  const items = opened.map(({ j, randomness }) => ({ plaintext: BigInt(halfword.bits[j]), randomness }));
  const parts = await inChunks(items.length, ITEMS_A_TASK, (from, to) =>
    run('encrypt', { n, items: items.slice(from, to) }),
  );
  if (parts.flat().some((honest, i) => honest !== choices[halfword.positions[opened[i].j]])) throw new FalseBitError();
}

/** The `silent` check: every halfword ciphertext is made again from the seed on its card. */
export function checkSilently(bits: EncryptedBits, halfword: Halfword): Promise<void> {
  const opened = halfword.encryptionSeeds.map((seed, j) => ({ j, randomness: randomnessFrom(seed, bits.n) }));
  return checkBits(bits, halfword, opened);
}

/** Drawn anew for each sale: were they the same, one Buyer could tell the next where to be honest. */
function challenged({ manifest, providerSeed }: Dealing): number[] {
  const order = new KeyStream(providerSeed, 'challenge').permutation(manifest.shape.halfword);
  return Array.from(order.slice(0, manifest.openings).sort());
}

/** Message 8 of the `open` check: `m_v` halfword positions, each with its `alea`. */
export function challenge(dealing: Dealing, halfword: Halfword): Bodies['challenge'] {
  return challenged(dealing).map((j) => ({ position: halfword.positions[j], alea: halfword.aleas[j] }));
}

export function checkOpenings(
  dealing: Dealing,
  bits: EncryptedBits,
  halfword: Halfword,
  openings: Uint8Array,
): Promise<void> {
  const asked = challenged(dealing);
  const randomness = splitIntegers(openings, asked.length, modulusBytes(bits.n), 'list of openings');
  return checkBits(
    bits,
    halfword,
    asked.map((j, i) => ({ j, randomness: randomness[i] })),
  );
}

/** Message 10. Its randomness is new for each sale, so the caller must give it one ciphertext vector a seed. */
export async function embedBlocks(
  providerSeed: Uint8Array,
  { n, choices }: EncryptedBits,
  blocks: readonly Versions[],
): Promise<Buffer> {
  const seed = derive(providerSeed, 'reply-randomness');
  const lengths = blocks.map(([block]) => block.length);
  const pieces = runsOf(lengths, modulusBytes(n)).map(({ position, from, to }) => {
    const cut = (bit: number): Uint8Array => new Uint8Array(blocks[position][bit].subarray(from, to));
    return { choice: choices[position], versions: [cut(0), cut(1)] as const };
  });
  const parts = await inChunks(pieces.length, ITEMS_A_TASK, (from, to) =>
    run('embed', { n, seed, from, pieces: pieces.slice(from, to) }),
  );
  return joinIntegers(parts.flat(), 2 * modulusBytes(n));
}

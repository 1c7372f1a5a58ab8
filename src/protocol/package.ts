/**
 * The one encrypted file that serves every Buyer of a work: the blocks' lengths, both versions of each block under
 * their own keys, then the base under its key. Its anchored hash vouches for it.
 */
import * as P from 'micro-packed';
import type { ByteReader } from '../crypto/byte-reader';
import { hash, uint32 } from '../crypto/hash';
import { oneTimeCipher } from '../crypto/kdf';
import { format, list, MalformedError } from './format';
import { readFramed, framed } from './framing';
import { LIMITS, type Delivery } from './manifest';
import { baseKey, blockKey } from './work-secrets';

export type Versions = readonly [Uint8Array, Uint8Array];

/** The blocks of a work are held in memory; the base never is. */
export const MOST_BLOCK_BYTES = 2 ** 30;
const HEAD = format('package', list(P.U32BE, LIMITS.positions.most), 4 * LIMITS.positions.most);

/** Where in its package the base of a work with blocks of these lengths starts. */
export function baseStart(lengths: readonly number[]): number {
  return lengths.reduce((sum, length) => sum + 2 * length, framed(HEAD.encode([...lengths])).length);
}

/** Encrypts or decrypts. */
export async function* cipherBase(key: Uint8Array, base: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const cipher = oneTimeCipher(key);
  for await (const piece of base) yield cipher.update(piece);
}

export async function* packWork(
  workSeed: Uint8Array,
  blocks: readonly Versions[],
  base: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  yield framed(HEAD.encode(blocks.map(([block]) => block.length)));
  for (const [position, versions] of blocks.entries()) {
    yield Buffer.concat(versions.map((block, bit) => oneTimeCipher(blockKey(workSeed, position, bit)).update(block)));
  }
  yield* cipherBase(baseKey(workSeed), base);
}

/** Reads the still encrypted blocks, handing each pair to `keep`, and leaves the reader at the start of the base. */
export async function readBlocks<T>(
  reader: ByteReader,
  positions: number,
  keep: (locked: Versions, position: number) => T,
): Promise<T[]> {
  const lengths = await readFramed(reader, HEAD, 'package');
  if (lengths.length !== positions || 2 * lengths.reduce((sum, length) => sum + length, 0) > MOST_BLOCK_BYTES) {
    throw new MalformedError('package');
  }
  const kept: T[] = [];
  for (const [position, length] of lengths.entries()) {
    const pair = await reader.take(2 * length);
    if (pair.length < 2 * length) throw new MalformedError('package', 'is cut short');
    kept.push(keep([pair.subarray(0, length), pair.subarray(length)], position));
  }
  return kept;
}

export function unlockBlock(key: Uint8Array, locked: Uint8Array): Buffer {
  return oneTimeCipher(key).update(locked);
}

export function unlockVersions(workSeed: Uint8Array, [zero, one]: Versions, position: number): Versions {
  return [unlockBlock(blockKey(workSeed, position, 0), zero), unlockBlock(blockKey(workSeed, position, 1), one)];
}

export function blockHash(position: number, block: Uint8Array): Buffer {
  return hash('block', uint32(position), block);
}

/** The key of each position's version 0 and version 1. */
export function keyRefs(workSeed: Uint8Array, positions: number): Buffer {
  return Buffer.concat(Array.from({ length: 2 * positions }, (_, i) => blockKey(workSeed, i >> 1, i & 1)));
}

/** What the cards carry: each version's key under keyed delivery, and its hash under Paillier delivery. */
export function refsOf(delivery: Delivery, workSeed: Uint8Array, blocks: readonly Versions[]): Buffer {
  if (delivery === 'keyed') return keyRefs(workSeed, blocks.length);
  return Buffer.concat(blocks.flatMap((versions, position) => versions.map((block) => blockHash(position, block))));
}

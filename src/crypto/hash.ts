/** SHA-256 with domain separation. */
import { platform } from '../platform';
import type { Sha256 } from '../platform/types';
import { copyOf } from './bytes';

/** Every domain label is prefixed, so no hash of ours can stand in for another system's or another version's. */
const PREFIX = 'cardmark/1/';

/** The label's bytes, ended by a zero so that no label is a prefix of another. */
export function domainBytes(label: string): Buffer {
  return Buffer.from(`${PREFIX}${label}\0`);
}

/** Starts a hash of one long value that arrives in pieces. */
export function startHash(label: string): Sha256 {
  return platform.startSha256().update(domainBytes(label));
}

const starts = new Map<string, Buffer>();
/** A sale hashes thousands of short tuples, and setting up a running hash takes longer than hashing one. */
const short = Buffer.alloc(2048);
const digest = Buffer.alloc(32);

/** Hashes a tuple. Each part goes in behind its length, so a tuple has one encoding and an encoding one tuple. */
export function hash(label: string, ...parts: readonly Uint8Array[]): Buffer {
  let start = starts.get(label);
  if (!start) starts.set(label, (start = domainBytes(label)));
  if (parts.reduce((length, part) => length + 4 + part.length, start.length) > short.length) {
    return parts.reduce((state, part) => state.update(uint32(part.length)).update(part), startHash(label)).digest();
  }
  short.set(start);
  let end = start.length;
  for (const part of parts) {
    short.set(part, short.writeUInt32BE(part.length, end));
    end += 4 + part.length;
  }
  platform.sodium.crypto_hash_sha256(digest, short.subarray(0, end));
  return copyOf(digest);
}

export function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** SHA-256 with domain separation. */
import { platform } from '../platform';
import type { Sha256 } from '../platform/types';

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

/** Hashes a tuple. Each part goes in behind its length, so a tuple has one encoding and an encoding one tuple. */
export function hash(label: string, ...parts: readonly Uint8Array[]): Buffer {
  const state = startHash(label);
  for (const part of parts) state.update(uint32(part.length)).update(part);
  return state.digest();
}

export function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

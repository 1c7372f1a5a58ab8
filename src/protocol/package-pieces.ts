/**
 * A collection's package is hashed in pieces: its anchored hash is that of the list of their hashes. A Buyer checks the
 * whole as ever, and a case carries only the pieces that its files lie in.
 */
import { hash, startHash } from '../crypto/hash';
import type { MediumName } from '../medium-names';
import type { Sha256 } from '../platform/types';

export const PIECE_BYTES = 2 ** 16;
/** A statement holds the hashes of all the pieces, and has room for those of this much. */
export const MOST_COLLECTION_BYTES = 16 * 2 ** 30;

export function pieceHash(piece: Uint8Array): Buffer {
  return startHash('package-piece').update(piece).digest();
}

/** @param hashes - Of every piece, end to end. */
export function hashOfPieces(hashes: Uint8Array): Buffer {
  return hash('package-pieces', hashes);
}

export class PieceHashes implements Sha256 {
  readonly #hashes: Buffer[] = [];
  #open?: Sha256;
  #room = 0;

  update(bytes: Uint8Array): this {
    for (let at = 0; at < bytes.length;) {
      if (!this.#open) [this.#open, this.#room] = [startHash('package-piece'), PIECE_BYTES];
      const part = bytes.subarray(at, at + this.#room);
      this.#open.update(part);
      at += part.length;
      if ((this.#room -= part.length) === 0) this.#close();
    }
    return this;
  }

  /** Ends the package. */
  hashes(): Buffer {
    this.#close();
    return Buffer.concat(this.#hashes);
  }

  digest(): Buffer {
    return hashOfPieces(this.hashes());
  }

  #close(): void {
    if (this.#open) this.#hashes.push(this.#open.digest());
    this.#open = undefined;
  }
}

export function startPackageHash(medium: MediumName): Sha256 {
  return medium === 'collection' ? new PieceHashes() : startHash('package');
}

/** The pieces that hold these spans of bytes, in rising order. */
export function piecesCovering(spans: readonly (readonly [start: number, end: number])[]): number[] {
  const pieces = new Set<number>();
  for (const [start, end] of spans) {
    for (let piece = Math.floor(start / PIECE_BYTES); start < end && piece * PIECE_BYTES < end; piece++)
      pieces.add(piece);
  }
  return [...pieces].sort((a, b) => a - b);
}

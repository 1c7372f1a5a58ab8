/** Large files are held as `Blob`s, which a browser may keep on disk. */

const PART_BYTES = 4 * 2 ** 20;

export function joined(parts: readonly (Uint8Array | Blob)[], type?: string): Blob {
  return new Blob(parts as BlobPart[], { type });
}

/** The pieces must not change once they are given. */
export async function blobOf(pieces: AsyncIterable<Uint8Array>): Promise<Blob> {
  const parts: Blob[] = [];
  const held: Uint8Array[] = [];
  let bytes = 0;
  for await (const piece of pieces) {
    held.push(piece);
    if ((bytes += piece.length) < PART_BYTES) continue;
    parts.push(joined(held.splice(0)));
    bytes = 0;
  }
  return joined([...parts, ...held]);
}

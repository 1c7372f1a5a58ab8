import { open } from 'node:fs/promises';
import { ByteReader } from '../crypto/byte-reader';
import { cipherBase, readBlocks, type Versions } from '../protocol/package';
import { PRIVATE_FILE, releasing, scanFile } from './files';

/**
 * Reads a package from disk, and returns what `keep` makes of each position's two locked versions.
 *
 * @param base - The base's key, and where to write the base. Without it, the base is not read.
 */
export async function unpack<T>(
  path: string,
  positions: number,
  keep: (locked: Versions, position: number) => T,
  base?: { readonly key: Uint8Array; readonly path: string },
): Promise<T[]> {
  const reader = new ByteReader(scanFile(path));
  try {
    const kept = await readBlocks(reader, positions, keep);
    if (!base) return kept;
    const file = await open(base.path, 'w', PRIVATE_FILE);
    try {
      for await (const piece of releasing(cipherBase(base.key, reader.pieces(Infinity)))) await file.writeFile(piece);
    } finally {
      await file.close();
    }
    return kept;
  } finally {
    await reader.close();
  }
}

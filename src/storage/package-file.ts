import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { ByteReader } from '../crypto/byte-reader';
import { cipherBase, readBlocks, type Versions } from '../protocol/package';
import { PRIVATE_FILE, scanFile } from './files';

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
    if (base)
      await pipeline(
        cipherBase(base.key, reader.pieces(Infinity)),
        createWriteStream(base.path, { mode: PRIVATE_FILE }),
      );
    return kept;
  } finally {
    await reader.close();
  }
}

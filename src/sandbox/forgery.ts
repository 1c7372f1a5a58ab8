/** The best that a dishonest Provider can do against a Buyer, using only what it knows. */
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { readPieces } from '../agent/files';
import { ByteReader } from '../crypto/byte-reader';
import { unpackBits } from '../crypto/bytes';
import { freshSeed, KeyStream } from '../crypto/kdf';
import { loadMedium } from '../media';
import { cipherBase, readBlocks, unlockVersions } from '../protocol/package';
import { baseKey, splitPositions } from '../protocol/work';
import type { Provider } from '../provider';
import { soldQuery } from '../provider/listing';
import type { StoredReceipt } from '../provider/sale-store';
import { drawFingerprint } from '../tardos';

/** Writes a copy with the Buyer's true bits on the halfword, and a guess at each hidden position. */
export async function forgeCopy({ office }: Provider, sale: string, stem: string): Promise<string> {
  const sold = await soldQuery(office).where('receipts.sale', '=', sale).executeTakeFirstOrThrow();
  const { manifest, seed, biases } = await office.shelf.work(sold.work);
  const { halfword } = splitPositions(seed, manifest.shape);
  const known = unpackBits(((await office.sales.receipt(sold.session)) as StoredReceipt).halfword, halfword.length);
  const bits = drawFingerprint(biases, new KeyStream(freshSeed(), 'guess'));
  halfword.forEach((position, j) => (bits[position] = known[j]));

  return office.home.inScratch(async (dir) => {
    const reader = new ByteReader(readPieces(office.shelf.blobPath(manifest.packageHash)));
    const blocks = await readBlocks(reader, bits.length, (locked, i) => unlockVersions(seed, locked, i)[bits[i]]);
    await pipeline(cipherBase(baseKey(seed), reader.pieces(Infinity)), createWriteStream(join(dir, 'base')));
    return loadMedium(manifest.medium).assemble(join(dir, 'base'), blocks, stem);
  });
}

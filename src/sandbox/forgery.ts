/** The best that a dishonest Provider can do against a Buyer, using only what it knows. */
import { join } from 'node:path';
import { unpackBits } from '../crypto/bytes';
import { freshSeed, KeyStream } from '../crypto/kdf';
import { loadAssembler } from '../media';
import { unlockVersions } from '../protocol/package';
import { baseKey, splitPositions } from '../protocol/work-secrets';
import type { Provider } from '../provider';
import { soldQuery } from '../provider/store/listing';
import type { StoredReceipt } from '../provider/store/sale-store';
import { unpack } from '../storage/package-file';
import { drawFingerprint } from '../tardos';

/** Writes a copy with the Buyer's true bits on the halfword, and a guess at each hidden position. */
export async function forgeCopy({ context }: Provider, sale: string, stem: string): Promise<string> {
  const sold = await soldQuery(context).where('receipts.sale', '=', sale).executeTakeFirstOrThrow();
  const { manifest, seed, biases } = await context.workStore.work(sold.work);
  const { halfword } = splitPositions(seed, manifest.shape);
  const known = unpackBits(((await context.sales.receipt(sold.session)) as StoredReceipt).halfword, halfword.length);
  const bits = drawFingerprint(biases, new KeyStream(freshSeed(), 'guess'));
  halfword.forEach((position, j) => (bits[position] = known[j]));

  return context.home.inScratch(async (dir) => {
    const [path, base] = [
      context.workStore.blobPath(manifest.packageHash),
      { key: baseKey(seed), path: join(dir, 'base') },
    ];
    const blocks = await unpack(path, bits.length, (locked, i) => unlockVersions(seed, locked, i)[bits[i]], base);
    return loadAssembler(manifest.medium).assemble(base.path, blocks, stem);
  });
}

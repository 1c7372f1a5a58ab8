/** What a Buyer saves of a work with no deposits, so as to answer a summons from another browser. */
import { z } from 'zod';
import { fromHex, toHex } from '../../crypto/bytes';
import { plainText } from '../../errors';
import { LIMITS } from '../../protocol/manifest';
import { Problem } from './problems';
import { accountOf, type SignedSale } from './store';

const MOST_BYTES = 4096;
const FORMAT = { format: 'cardmark/key-file', version: 1 } as const;
const hex32 = z.string().regex(/^0x[0-9a-f]{64}$/);
const KEY_FILE = z.object({
  format: z.literal(FORMAT.format),
  version: z.literal(FORMAT.version),
  title: z.string().max(LIMITS.titleBytes).transform(plainText),
  startedAt: z.iso.datetime(),
  work: hex32,
  sale: hex32,
  seed: hex32.transform(fromHex),
  privateKey: hex32,
});

export function writeKeyFile({ title, startedAt, work, sale, seed, privateKey }: SignedSale): Blob {
  const fields = { ...FORMAT, page: location.origin + location.pathname, title, startedAt, work, sale };
  return new Blob([JSON.stringify({ ...fields, seed: toHex(seed), privateKey }, null, 2)], {
    type: 'application/json',
  });
}

export async function readKeyFile(file: Blob): Promise<SignedSale> {
  try {
    const sale = KEY_FILE.parse(JSON.parse(await file.slice(0, MOST_BYTES).text()));
    accountOf(sale.privateKey);
    return { ...sale, deposit: 'none' };
  } catch {
    throw new Problem('That is not a key file', 'Choose the file whose name ends in “.cardmark-key.json”.');
  }
}

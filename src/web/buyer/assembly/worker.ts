/** The script of the worker that turns a package into a copy. It loads one medium, and only the codec that it needs. */
import { ByteReader } from '../../../crypto/byte-reader';
import type { FileMedium } from '../../../medium-names';
import { loadSodium } from '../../../platform/browser/sodium';
import { serveJobs } from '../../../platform/browser/worker';
import { cipherBase, readBlocks, unlockBlock } from '../../../protocol/package';
import type { Assemble, AssemblyJob, Copy, Parts } from './job';

async function partsOf({ packed, fingerprint: { bits, refs }, baseKey }: AssemblyJob): Promise<Parts> {
  const reader = new ByteReader(packed.stream());
  const blocks = await readBlocks(reader, bits.length, (versions, i) => unlockBlock(refs[i], versions[bits[i]]));
  await reader.close();
  async function* base(): AsyncGenerator<Uint8Array> {
    const again = new ByteReader(packed.stream());
    try {
      await readBlocks(again, bits.length, () => undefined);
      yield* cipherBase(baseKey, again.pieces(Infinity));
    } finally {
      await again.close();
    }
  }
  return { blocks, base };
}

async function load(medium: FileMedium): Promise<Assemble> {
  if (medium === 'pdf') return (await import('./pdf')).assemble;
  if (medium === 'video') return (await import('./video')).assemble;
  return (await (medium === 'image' ? import('./picture') : import('./sound'))).assemble;
}

const ready = loadSodium();
serveJobs(async (job: AssemblyJob, report): Promise<Copy> => {
  await ready;
  if (job.medium !== 'collection') return (await load(job.medium))(await partsOf(job), report);
  return (await import('./collection')).assembleCollection(await partsOf(job), load, report);
});

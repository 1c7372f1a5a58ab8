/** A document's copy. Only a scanned page needs a codec. */
import { writeDocument, type JpegWriter } from '../../../media/pdf/mark/assembly/write-document';
import { blobOf, joined } from '../blobs';
import type { Copy, Parts } from './job';

const writeJpeg: JpegWriter = async (picture) => Buffer.concat(await (await import('./jpeg')).writeJpeg(picture));

export async function assemble({ base, blocks }: Parts, report: (share: number) => void): Promise<Copy> {
  const bytes = await blobOf(writeDocument(base(), blocks, writeJpeg, report));
  return { file: joined([bytes], 'application/pdf'), extension: 'pdf', notes: [] };
}

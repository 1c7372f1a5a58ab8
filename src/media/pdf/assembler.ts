/** The Buyer's half for documents: from the base and one version of each block to a PDF. */
import { createReadStream, createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { pipeline } from 'node:stream/promises';
import { fileError, InputError } from '../../errors';
import { loadNative } from '../../native';
import type { Assembler } from '../medium';
import { writeDocument, type JpegWriter } from './mark/assembly/write-document';

/** Most documents have no scan, and need no picture codec. */
const writeJpeg: JpegWriter = async (picture) => {
  const load = (): unknown => createRequire(__filename)('../image/files/encode');
  const { encodePicture } = loadNative('sharp', load) as typeof import('../image/files/encode');
  return (await encodePicture(picture, 'jpeg')).file;
};

async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  format = 'pdf',
): Promise<string> {
  if (format !== 'pdf') throw new InputError(`a document cannot be written as "${format}"; the only format is pdf`);
  const path = `${stem}.pdf`;
  async function* base(): AsyncGenerator<Uint8Array> {
    yield* createReadStream(basePath, { highWaterMark: 2 ** 20 });
  }
  const file = createWriteStream(path, { highWaterMark: 2 ** 20 });
  try {
    await pipeline(writeDocument(base(), blocks, writeJpeg), file);
  } catch (error) {
    if (!file.closed) await new Promise<void>((resolve) => file.once('close', resolve));
    await rm(path, { force: true }).catch(() => undefined);
    throw fileError(error);
  }
  return path;
}

export const pdfAssembler: Assembler = { formats: ['pdf'], assemble };

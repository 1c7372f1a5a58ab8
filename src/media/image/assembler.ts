/** The Buyer's half for pictures: from the base and one version of each block to a file. */
import { writeFile } from 'node:fs/promises';
import { CardmarkError, ProtocolError } from '../../errors';
import type { Assembler } from '../medium';
import { writeBandedJpeg } from './files/banded-jpeg';
import { chooseFormat, encodePicture, FORMATS } from './files/encode';
import { readBytes } from './files/read-bytes';
import { causeOf } from './files/sharp-pipeline';
import { parseBase } from './mark/assembly/base-format';
import { partsOf, restorePixels } from './mark/assembly/restore-pixels';

async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  asked?: string,
): Promise<string> {
  const base = parseBase(await readBytes(basePath));
  const { pixels, source } = base.header;
  const format = chooseFormat(source, pixels, asked);
  const parts = partsOf(base, blocks);
  const refuse = (error: unknown): never => {
    // Running out of memory says nothing about the base.
    if (error instanceof CardmarkError || /alloc|memory/i.test(causeOf(error))) throw error;
    throw new ProtocolError(`the picture's base cannot be written as ${format}: ${causeOf(error)}`, { cause: error });
  };
  const banded = format === 'jpeg' && (await writeBandedJpeg(parts).catch(refuse));
  const { file, extension } = banded
    ? { file: banded, extension: 'jpg' }
    : await encodePicture({ raster: await restorePixels(parts), source }, format).catch(refuse);
  await writeFile(`${stem}.${extension}`, file);
  return `${stem}.${extension}`;
}

export const imageAssembler: Assembler = { formats: FORMATS, assemble };

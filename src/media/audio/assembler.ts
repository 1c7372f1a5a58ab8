/** The Buyer's half for recordings: from the base and one version of each block to a file. */
import { rm } from 'node:fs/promises';
import { fileError } from '../../errors';
import { renamePatiently } from '../../rename';
import type { Assembler } from '../medium';
import { baseFile } from './files/base-file';
import { checkFormat, chooseFormat, hasHeadroom } from './files/choose-format';
import { encodeSound } from './files/encode';
import { openBase } from './mark/assembly/base-format';
import { restoreSamples } from './mark/assembly/restore-samples';
import { FORMATS } from './source-info';

async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  asked?: string,
  onNotice?: (notice: string) => void,
): Promise<string> {
  const base = await openBase(baseFile(basePath), blocks);
  const { header } = base;
  const format = await chooseFormat(header, asked, onNotice);
  const path = `${stem}.${format}`;
  // Half a copy would play, and could be taken for the whole.
  const partial = `${path}.part`;
  try {
    await encodeSound(partial, format, header, () => restoreSamples(base, blocks, hasHeadroom(format, header.source)));
    await renamePatiently(partial, path);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined);
    throw fileError(error, path);
  }
  return path;
}

export const audioAssembler: Assembler = { formats: FORMATS, checkFormat, assemble };

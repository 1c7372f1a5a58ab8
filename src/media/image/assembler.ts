/** The Buyer's half for pictures: from the base and one version of each block to a file. */
import { randomFill } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { CardmarkError, ProtocolError } from '../../errors';
import { loadNative } from '../../native';
import type { Assembler } from '../medium';
import { chooseFormat, FORMATS } from './files/copy-formats';
import { readBytes } from './files/read-bytes';
import { parseBase } from './mark/assembly/base-format';
import { restorePixels } from './mark/assembly/restore-pixels';
import { blankRaster, type PixelFormat, type Raster } from './raster';

const load = createRequire(__filename);

function loadEncoder(): typeof import('./files/encode') & typeof import('./files/sharp-pipeline') {
  return loadNative('sharp', () => ({
    ...(load('./files/encode') as typeof import('./files/encode')),
    ...(load('./files/sharp-pipeline') as typeof import('./files/sharp-pipeline')),
  }));
}

/**
 * The first write to a large array, for which the system finds each page, takes longer than working out its pixels.
 * Filling it with random bytes is the one way that Node has to leave that to another thread.
 */
async function reserveRaster(format: PixelFormat): Promise<Raster> {
  const raster = blankRaster(format);
  await promisify(randomFill)(raster.samples);
  return raster;
}

async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  asked?: string,
): Promise<string> {
  const base = parseBase(await readBytes(basePath));
  const { pixels, source } = base.header;
  const format = chooseFormat(source, pixels, asked);
  const restoring = restorePixels(base, blocks, reserveRaster);
  const [raster, { encodePicture, causeOf }] = await Promise.all([restoring, Promise.resolve().then(loadEncoder)]);
  const { file, extension } = await encodePicture({ raster, source }, format).catch((error: unknown) => {
    if (error instanceof CardmarkError) throw error;
    throw new ProtocolError(`the picture's base cannot be written as ${format}: ${causeOf(error)}`, { cause: error });
  });
  await writeFile(`${stem}.${extension}`, file);
  return `${stem}.${extension}`;
}

export const imageAssembler: Assembler = { formats: FORMATS, assemble };

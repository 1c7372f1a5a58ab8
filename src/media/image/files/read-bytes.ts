/** Reads a picture's file, or its base, whole. */
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { fileError } from '../../../errors';
import { sizeOfFile } from '../../input-file';
import { ImageError } from '../raster';

/** Enough for the largest picture, uncompressed, at 16 bits with alpha. */
const MAX_FILE_BYTES = 1_000_000_000;

export async function readBytes(path: string): Promise<Buffer> {
  const size = await sizeOfFile(path);
  if (size > MAX_FILE_BYTES) {
    throw new ImageError(`${basename(path)} has ${size} bytes; the limit is ${MAX_FILE_BYTES}: save it compressed`);
  }
  return readFile(path).catch((error: unknown) => {
    throw fileError(error, path);
  });
}

/** A base as a file on disk. */
import { createReadStream, createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { fileError } from '../../../errors';
import { readHead } from '../../input-file';
import { HEAD_BYTES, parseHead, serialiseHead, type Base, type BaseHeader } from '../mark/assembly/base-format';

export async function openBaseFile(path: string): Promise<Base> {
  return parseHead(await readHead(path, HEAD_BYTES));
}

/** @param encode - Writes the MP4 file to the path that it is given. If anything fails, no file is left. */
export async function writeBaseFile(
  path: string,
  header: BaseHeader,
  encode: (path: string) => Promise<void>,
): Promise<void> {
  const inner = `${path}.mp4`;
  async function* bytes(): AsyncGenerator<Uint8Array> {
    yield serialiseHead(header);
    yield* createReadStream(inner, { highWaterMark: 1 << 20 });
  }
  try {
    await encode(inner);
    await pipeline(bytes, createWriteStream(path));
  } catch (error) {
    await rm(path, { force: true }).catch(() => undefined);
    throw fileError(error, path);
  } finally {
    await rm(inner, { force: true }).catch(() => undefined);
  }
}

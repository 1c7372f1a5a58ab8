/** A base as a file on disk. */
import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { readHead } from '../../input-file';
import type { StoredBase } from '../mark/assembly/base-format';

export function baseFile(path: string): StoredBase {
  return {
    head: () => readHead(path),
    bytesFrom: (start) => createReadStream(path, { start, highWaterMark: 1 << 18 }),
  };
}

export async function writeBaseFile(path: string, bytes: AsyncIterable<Uint8Array>): Promise<void> {
  await pipeline(() => bytes, createWriteStream(path));
}

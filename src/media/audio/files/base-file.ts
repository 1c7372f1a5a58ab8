/** A base as a file on disk. */
import { writeFile } from 'node:fs/promises';
import { readHead } from '../../input-file';
import type { StoredBase } from '../mark/assembly/base-format';
import { readAhead } from './read-ahead';

const RUN_BYTES = 1 << 19;

export function baseFile(path: string): StoredBase {
  return {
    head: () => readHead(path),
    bytesFrom: (start) => readAhead(path, start, Infinity, RUN_BYTES),
  };
}

export async function writeBaseFile(path: string, bytes: AsyncIterable<Uint8Array>): Promise<void> {
  await writeFile(path, bytes);
}

/** The first look at a path that is meant to be a work or a leak. */
import { open, stat } from 'node:fs/promises';
import { fileError, InputError } from '../errors';

/** Enough to tell any format by. */
const HEAD_BYTES = 4096;

/** Refuses all but a regular file. A pipe or a device could keep us waiting for ever, and cannot be read twice. */
export async function sizeOfFile(path: string): Promise<number> {
  const stats = await stat(path).catch((error: unknown) => {
    throw fileError(error, path);
  });
  if (stats.isDirectory()) throw new InputError(`${path} is a folder: name a file`);
  if (!stats.isFile()) throw new InputError(`${path} is a pipe or a device: save it to a file first`);
  return stats.size;
}

export async function readHead(path: string, most = HEAD_BYTES): Promise<Buffer> {
  const length = Math.min(most, await sizeOfFile(path));
  try {
    const file = await open(path);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, 0).finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  } catch (error) {
    throw fileError(error, path);
  }
}

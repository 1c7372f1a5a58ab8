/** Reads a long file through two buffers in turn, so that the next is being filled while one is used. */
import { open } from 'node:fs/promises';

/** Gives the bytes from `start` to `end` in runs of `size`, and a shorter one last. Each lasts until the next is asked for. */
export async function* readAhead(path: string, start: number, end: number, size: number): AsyncGenerator<Uint8Array> {
  const file = await open(path);
  const fill = async (buffer: Buffer, from: number): Promise<Buffer> => {
    let filled = 0;
    for (const wanted = Math.min(size, end - from); filled < wanted;) {
      const { bytesRead } = await file.read(buffer, filled, wanted - filled, from + filled);
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return buffer.subarray(0, filled);
  };
  try {
    const buffers = [0, 1].map(() => Buffer.allocUnsafeSlow(size));
    for (let at = start, bytes = await fill(buffers[0], at); bytes.length > 0;) {
      const next = fill(buffers.reverse()[0], (at += bytes.length));
      // A failure is thrown when the bytes are asked for, which they may never be.
      next.catch(() => undefined);
      yield bytes;
      bytes = await next;
    }
  } finally {
    await file.close();
  }
}

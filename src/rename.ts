import { rename } from 'node:fs/promises';
import { sleep } from './sleep';

/** What Windows says while a virus scanner, an indexer or a viewer has either file open. */
const HELD = ['EPERM', 'EBUSY', ...(process.platform === 'win32' ? ['EACCES'] : [])];
const PAUSES_MS = [10, 20, 50, 100, 200, 400, 800, 1600, 3200];

/** Renames a file, and waits some seconds for another program to let go of it. */
export async function renamePatiently(from: string, to: string): Promise<void> {
  for (const pause of PAUSES_MS) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!HELD.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      await sleep(pause);
    }
  }
  return rename(from, to);
}

import { join } from 'node:path';

import { InputError } from '../../errors';
import { lockFile } from '../../file-lock';

const PATIENCE_MS = 1000;

/** Takes a chain's folder for this process, and returns the function that gives it back. */
export async function lockFolder(dir: string): Promise<() => void> {
  const release = await lockFile(join(dir, 'lock'), PATIENCE_MS);
  if (!release) throw new InputError(`the chain in ${dir} is in use; stop what has it open, or let it finish`);
  return release;
}

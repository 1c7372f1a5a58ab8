import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import { InputError } from '../../errors';

const ATTEMPTS = 20;
const PAUSE_MS = 50;

/**
 * Takes a chain's folder for this process, and returns the function that gives it back.
 *
 * The lock is an open transaction on an empty SQLite file, which is the portable way to an operating-system lock from
 * Node. It dies with its process, so there is no stale lock to detect and no process id to misjudge.
 */
export async function lockFolder(dir: string): Promise<() => void> {
  const { default: Database } = await import('libsql');
  const database = new Database(join(dir, 'lock'));
  for (let attempt = 1; ; attempt++) {
    try {
      database.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
      return () => {
        database.exec('ROLLBACK');
        database.close();
      };
    } catch (error) {
      const busy = error instanceof Error && /locked|busy/i.test(error.message);
      if (!busy || attempt === ATTEMPTS) {
        database.close();
        throw busy ? new InputError(`the chain in ${dir} is in use; stop what has it open, or let it finish`) : error;
      }
    }
    await sleep(PAUSE_MS);
  }
}

/**
 * A lock between processes: an open transaction on an empty SQLite file, which is the portable way to an
 * operating-system lock from Node. It dies with its process, so there is no stale lock to detect.
 */
import { createRequire } from 'node:module';
import type Libsql from 'libsql';
import { loadNative } from './native';
import { sleep } from './sleep';

const PAUSE_MS = 25;

/** Returns the function that gives the lock back, or nothing if it stayed taken for `patienceMs`. */
export async function lockFile(path: string, patienceMs: number): Promise<(() => void) | undefined> {
  const Database = loadNative('libsql', () => createRequire(__filename)('libsql') as typeof Libsql);
  const database = new Database(path);
  for (const end = Date.now() + patienceMs; ; await sleep(PAUSE_MS)) {
    try {
      database.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
      return () => {
        database.exec('ROLLBACK');
        database.close();
      };
    } catch (error) {
      const busy = error instanceof Error && /locked|busy/i.test(error.message);
      if (busy && Date.now() < end) continue;
      database.close();
      if (busy) return undefined;
      throw error;
    }
  }
}

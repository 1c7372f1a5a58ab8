/** One pool of worker threads a process, started on first use. */
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { extname, join } from 'node:path';
import type { Piscina } from 'piscina';

export const threadCount = Math.min(availableParallelism(), 16);

let pool: Piscina | undefined;

export function runOnThread(job: object): Promise<unknown> {
  // Loaded here, since the threads themselves use this platform and start no pool.
  pool ??= new (createRequire(__filename)('piscina') as typeof import('piscina')).Piscina({
    filename: join(__dirname, '..', '..', 'protocol', `tasks${extname(__filename)}`),
    name: 'perform',
    minThreads: threadCount,
    maxThreads: threadCount,
    // Tasks are handed over at once, so that the threads go on while this one is deep in a medium's arithmetic.
    concurrentTasksPerWorker: 16,
  });
  return pool.run(job);
}

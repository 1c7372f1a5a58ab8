/** One pool of Web Workers a page. Their script, `task-worker.js`, lies beside the bundle. */
import { JobWorker } from './worker';

/** Each worker holds its own libsodium, and a phone's further cores are slow ones. */
export const threadCount = Math.min(navigator.hardwareConcurrency || 2, 6);

let pool: JobWorker[] | undefined;

/** Call it ahead of the first job, which then need not wait for the workers to load. */
export function startThreads(): JobWorker[] {
  return (pool ??= Array.from(
    { length: threadCount },
    () => new JobWorker(new URL('task-worker.js', import.meta.url)),
  ));
}

export function runOnThread(job: object): Promise<unknown> {
  return startThreads()
    .reduce((idlest, worker) => (worker.load < idlest.load ? worker : idlest))
    .run(job);
}

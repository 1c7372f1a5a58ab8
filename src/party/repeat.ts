import { sleep } from '../sleep';

/** Runs a job again and again, with a pause between, until the returned function is called and the job has ended. */
export function repeat(
  pauseMs: number,
  job: (signal: AbortSignal) => Promise<unknown>,
  onError: (error: unknown) => void,
): () => Promise<void> {
  const stop = new AbortController();
  const { signal } = stop;
  const running = (async () => {
    while (!signal.aborted) {
      await job(signal).catch((error: unknown) => signal.aborted || onError(error));
      await sleep(pauseMs, signal);
    }
  })();
  return () => {
    stop.abort();
    return running;
  };
}

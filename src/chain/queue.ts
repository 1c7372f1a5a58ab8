import type { Exclusive } from './types';

/** Makes a function that runs its jobs one at a time, in the order given. */
export function createQueue(): Exclusive {
  let last: Promise<unknown> = Promise.resolve();
  return (job) => {
    const result = last.then(job);
    last = result.catch(() => undefined);
    return result;
  };
}

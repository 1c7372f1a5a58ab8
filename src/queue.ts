/** Runs a job while no other holder of the same lock runs one. */
export type Exclusive = <T>(job: () => Promise<T>) => Promise<T>;

/** Makes a function that runs its jobs one at a time, in the order given. */
export function createQueue(): Exclusive {
  let last: Promise<unknown> = Promise.resolve();
  return (job) => {
    const result = last.then(job);
    last = result.catch(() => undefined);
    return result;
  };
}

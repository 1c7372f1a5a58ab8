/** Lists of trials and their means, for these experiments, the paper's and the benchmarks. */

export function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, j) => from + j);
}

export function repeat<T>(times: number, trial: () => T): T[] {
  return Array.from({ length: times }, trial);
}

export function mean(samples: readonly number[]): number {
  return samples.reduce((sum, sample) => sum + sample, 0) / samples.length;
}

/** What the benchmarks share: a stopwatch, a scratch folder, a photo, and a process of one's own. */
import { fork } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { drawPicture } from '../../src/media/demo/draw-picture';

export interface Cost {
  /** On the clock. */
  seconds: number;
  /** Of all this process's threads together. */
  cpuSeconds: number;
}

export async function cost(job: () => unknown): Promise<Cost> {
  const [started, before] = [performance.now(), process.cpuUsage()];
  await job();
  const { user, system } = process.cpuUsage(before);
  return { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 };
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function peakMegabytes(): number {
  return (process.resourceUsage().maxRSS * 1024) / 1e6;
}

/** Runs a job with a new folder and a 768×512 picture: the one named by `BENCH_PHOTO`, or else a drawn one. */
export async function withPhoto<T>(job: (dir: string, photo: string) => Promise<T>): Promise<T> {
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-bench-'));
  try {
    const photo = process.env.BENCH_PHOTO ?? join(dir, 'photo.png');
    if (!process.env.BENCH_PHOTO) await drawPicture(photo, { seed: 1, width: 768, height: 512 });
    return await job(dir, photo);
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

/** Calls a module's export in a new process, so that its peak memory is its own. */
export function apart<T>(module: string, name: string, ...args: unknown[]): Promise<T> {
  return new Promise((resolve, reject) => {
    const child = fork(__filename, [JSON.stringify([module, name, args])]);
    let result: T | undefined;
    child.on('message', (sent) => (result = sent as T));
    child.on('close', () => (result ? resolve(result) : reject(new Error(`${name} gave no result`))));
  });
}

if (require.main === module) {
  const [path, name, args] = JSON.parse(process.argv[2]) as [string, string, unknown[]];
  const exported = module.require(path) as Record<string, (...given: unknown[]) => Promise<object>>;
  void exported[name](...args).then((result) => process.send?.(result, () => process.exit()));
}

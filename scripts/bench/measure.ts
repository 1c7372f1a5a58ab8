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
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(values.length - 1) >> 1] + sorted[values.length >> 1]) / 2;
}

/** How often a measurement and its baseline take turns: `BENCH_ROUNDS`, or else the group's usual number. */
export function rounds(usual: number): number {
  const asked = Number(process.env.BENCH_ROUNDS || usual);
  if (!Number.isInteger(asked) || asked < 1) throw new Error('BENCH_ROUNDS must be a whole number, 1 or more');
  return asked;
}

export function peakMegabytes(): number {
  return (process.resourceUsage().maxRSS * 1024) / 1e6;
}

export async function withFolder<T>(job: (dir: string) => Promise<T>): Promise<T> {
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-bench-'));
  return job(dir).finally(() => rm(dir, { recursive: true, force: true }));
}

/** Runs a job with a new folder and a 768×512 picture: the one named by `BENCH_PHOTO`, or else a drawn one. */
export function withPhoto<T>(job: (dir: string, photo: string) => Promise<T>): Promise<T> {
  return withFolder(async (dir) => {
    const photo = process.env.BENCH_PHOTO ?? join(dir, 'photo.png');
    if (!process.env.BENCH_PHOTO) await drawPicture(photo, { seed: 1, width: 768, height: 512 });
    return job(dir, photo);
  });
}

type Ending<T> = { result: T } | { error: string };

/** Calls a module's export in a new process, so that its peak memory is its own. */
export function apart<T>(module: string, name: string, ...args: unknown[]): Promise<T> {
  return new Promise((resolve, reject) => {
    const child = fork(__filename, [JSON.stringify([module, name, args])]);
    let ended: Ending<T> = { error: `${name} gave no result` };
    child.on('message', (sent) => (ended = sent as Ending<T>));
    child.on('close', () => ('result' in ended ? resolve(ended.result) : reject(new Error(ended.error))));
  });
}

if (require.main === module) {
  const [path, name, args] = JSON.parse(process.argv[2]) as [string, string, unknown[]];
  const exported = module.require(path) as Record<string, (...given: unknown[]) => Promise<object>>;
  void exported[name](...args)
    .then(
      (result) => ({ result }),
      (error: Error) => ({ error: error.message }),
    )
    .then((ended) => process.send?.(ended, () => process.exit()));
}

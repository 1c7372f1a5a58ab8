/** Release 1, built from this repository's history into a folder outside the checkout. */
import { execFileSync, execSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

const COMMIT = '1a5d335';
export const CHECKOUT = join(__dirname, '..', '..', '..');

/** The last file that a build writes. */
const isBuilt = (dir: string): boolean => existsSync(join(dir, 'dist', 'CardmarkRegistry.abi.json'));

async function build(dir: string): Promise<void> {
  const archive = join(dir, 'source.tar');
  execFileSync('git', ['archive', '--output', archive, COMMIT], { cwd: CHECKOUT });
  const steps = ['tar -xf source.tar', 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error'];
  for (const step of [...steps, 'node scripts/build.mjs']) execSync(step, { cwd: dir, stdio: ['ignore', 2, 2] });
  await rm(archive);
}

/** The folder of a built release 1: the one that `BENCH_BASELINE` names, or one kept in the user's cache. */
export async function releaseOne(): Promise<string> {
  const named = process.env.BENCH_BASELINE;
  if (named && isBuilt(named)) return resolve(named);
  if (named) throw new Error(`BENCH_BASELINE names ${named}, which holds no build: build ${COMMIT} there, or unset it`);

  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'cardmark');
  const kept = join(cache, `release-${COMMIT}`);
  if (isBuilt(kept)) return kept;
  if (spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: CHECKOUT }).status !== 0) {
    throw new Error(
      `this clone lacks release 1 (${COMMIT}): run "git fetch --unshallow", or name a built one in BENCH_BASELINE`,
    );
  }
  console.error(`Building release 1 in ${kept}…`);
  await mkdir(cache, { recursive: true });
  // Under another name until it is whole, so that an interrupted build is never taken for the baseline.
  const draft = await mkdtemp(`${kept}.`);
  try {
    await build(draft);
    await rm(kept, { recursive: true, force: true });
    await rename(draft, kept);
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return kept;
}

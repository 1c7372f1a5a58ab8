/** This checkout and release 1 take turns at one job, each from its own `dist`, so that a drifting host slows both. */
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { composeTune } from '../../../src/media/demo/compose-tune';
import { drawPicture } from '../../../src/media/demo/draw-picture';
import { median, rounds, withFolder } from '../measure';
import { photoName, resized } from '../photos';
import type { Row } from '../row';
import { CHECKOUT, releaseOne } from './baseline';

export interface Work {
  readonly path: string;
  readonly name: string;
}

export async function largePhoto(dir: string): Promise<Work> {
  const given = process.env.BENCH_LARGE_PHOTO;
  if (given) return { path: given, name: `a ${await photoName(given, false)}` };
  await drawPicture(join(dir, 'drawn.png'), { width: 1024, height: 768 });
  const path = await resized(join(dir, 'drawn.png'), 12, dir);
  return { path, name: `a ${await photoName(path, true)}` };
}

export async function longRecording(dir: string): Promise<Work> {
  const path = join(dir, 'tune.wav');
  await composeTune(path, { seed: 1, seconds: 600 });
  return { path, name: 'ten minutes of stereo' };
}

/** Runs a new Node, with none of this one's flags, and gives what it printed. */
export async function node(...args: string[]): Promise<string> {
  return (await promisify(execFile)(process.execPath, args)).stdout;
}

/**
 * The medians of what a job measures on each side. The side that goes first changes from round to round.
 *
 * @param job - Gets a built checkout and an empty folder, and gives a figure for each row's name.
 */
export async function takeTurns(
  unit: string,
  usualRounds: number,
  job: (root: string, dir: string) => Promise<Record<string, number>>,
): Promise<Row[]> {
  const sides = [CHECKOUT, await releaseOne()].map((root) => ({ root, taken: [] as Record<string, number>[] }));
  for (let round = 0; round < rounds(usualRounds); round++) {
    for (const { root, taken } of round % 2 ? sides : sides.toReversed()) {
      taken.push(await withFolder((dir) => job(root, dir)));
    }
  }
  return Object.keys(sides[0].taken[0]).map((work) => {
    const [measured, against] = sides.map(({ taken }) => median(taken.map((figures) => figures[work])));
    return { work, measured, unit, baseline: 'Release 1', against };
  });
}

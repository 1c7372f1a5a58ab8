/** A video split, assembled and read, beside a plain re-encode with a copy's settings; and how memory grows with it. */
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { drawVideo } from '../../src/media/demo/draw-video';
import type { BlockPair, Marking } from '../../src/media/medium';
import { videoMedium } from '../../src/media/video';
import { videoAssembler } from '../../src/media/video/assembler';
import { DEFAULT_GOAL, plan } from '../../src/tardos';
import { ffmpeg } from '../eval/video/edits';
import { reencode } from '../eval/video/quality';
import { apart, cost } from './measure';
import type { Row } from './row';

/** The sizes are small where the length matters, and the length is short where the size does. */
const CLIPS = {
  '1080p': { name: '10 s of 1080p', width: 1920, height: 1080, seconds: 10 },
  minute: { name: '1 minute of 384×216', width: 384, height: 216, seconds: 60 },
  long: { name: '10 minutes of 384×216', width: 384, height: 216, seconds: 600 },
};
const LEAK_SECONDS = 30;
const STEPS = ['Split', 'Assemble', 'Audit', 'Read'] as const;
type Step = (typeof STEPS)[number];

interface Taken {
  readonly seconds: number;
  readonly megabytes: number;
}

/** Of this process and its ffmpegs together. */
function residentMegabytes(): number {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss=']).toString().trim().split('\n');
  const own = rows
    .map((row) => row.trim().split(/\s+/).map(Number))
    .filter((row) => row.slice(0, 2).includes(process.pid));
  return (own.reduce((sum, row) => sum + row[2], 0) * 1024) / 1e6;
}

/** Each step opens the files that it needs, as its party would. */
export async function takeStep(step: Step, dir: string, key: string, positions: number): Promise<Taken> {
  const [work, base, stored, leak] = ['work.mp4', 'base', 'blocks', 'leak.mp4'].map((name) => join(dir, name));
  const marking: Marking = { key: Buffer.from(key, 'hex'), positions, version: 2 };
  const pairs = async (): Promise<BlockPair[]> => deserialize(await readFile(stored)) as BlockPair[];
  const jobs: Record<Step, () => Promise<unknown>> = {
    Split: async () => writeFile(stored, serialize(await (await videoMedium.open(work)).split(marking, base))),
    Assemble: async () =>
      videoAssembler.assemble(
        base,
        (await pairs()).map((pair, i) => pair[i % 2]),
        join(dir, 'copy'),
      ),
    async Audit() {
      if (!(await (await videoMedium.open(work)).matches(marking, base, await pairs())))
        throw new Error('the audit failed');
    },
    async Read() {
      const reading = await (await videoMedium.open(work)).read(marking, leak);
      const right =
        reading.kind === 'marked' ? reading.word.values.filter((value, i) => Number(value > 0) === i % 2) : [];
      if (right.length < 0.95 * positions) throw new Error('the leak was not read back as it was marked');
    },
  };
  let megabytes = 0;
  const watch = setInterval(() => (megabytes = Math.max(megabytes, residentMegabytes())), 1000);
  const { seconds } = await cost(jobs[step]).finally(() => clearInterval(watch));
  return { seconds, megabytes: Math.max(megabytes, residentMegabytes()) };
}

async function clipRows({ name, ...clip }: (typeof CLIPS)['long'], dir: string): Promise<Row[]> {
  const work = join(dir, 'work.mp4');
  await drawVideo(work, { seed: 1, ...clip });
  const { seconds: against } = await cost(() => reencode(work, join(dir, 'plain.mp4')));
  const [key, { positions }] = [randomBytes(32).toString('hex'), plan(DEFAULT_GOAL)];
  const rows: Row[] = [];
  for (const step of STEPS) {
    if (step === 'Read') {
      const excerpt = ['-ss', `${Math.max(0, (clip.seconds - LEAK_SECONDS) / 2)}`, '-t', `${LEAK_SECONDS}`];
      await ffmpeg(...excerpt, '-i', join(dir, 'copy.mp4'), '-preset', 'veryfast', join(dir, 'leak.mp4'));
    }
    const { seconds, megabytes } = await apart<Taken>(__filename, 'takeStep', step, dir, key, positions);
    const row = { work: `${step} ${name}`, baseline: 'a plain re-encode', measured: seconds, against, unit: 's' };
    rows.push({ ...row, peakMegabytes: megabytes });
  }
  return rows;
}

/** `BENCH_CLIPS` may name some of the clips, such as `1080p,minute`. */
export async function videoRows(): Promise<Row[]> {
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-bench-'));
  try {
    const rows: Row[] = [];
    for (const [name, clip] of Object.entries(CLIPS)) {
      if (process.env.BENCH_CLIPS?.split(',').includes(name) ?? true) rows.push(...(await clipRows(clip, dir)));
    }
    return rows;
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

/** An hour of stereo, split, assembled and read, against real time. It runs in a process of its own, for its memory. */
import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { audioMedium } from '../../src/media/audio';
import { audioAssembler } from '../../src/media/audio/assembler';
import { composeTune } from '../../src/media/demo/compose-tune';
import { DEFAULT_GOAL, plan } from '../../src/tardos';
import { apart, cost, peakMegabytes } from './measure';
import type { Row } from './row';

const SECONDS = 3600;

/** Each step opens the files it needs, as its party would. The peak is the process's highest so far. */
export async function hourRows(dir: string): Promise<Row[]> {
  const [work, base] = [join(dir, 'work.wav'), join(dir, 'base')];
  const marking = { key: randomBytes(32), positions: plan(DEFAULT_GOAL).positions, version: 2 as const };
  const bits = randomBytes(marking.positions).map((byte) => byte & 1);
  const rows: Row[] = [];
  async function timed<T>(name: string, step: () => Promise<T>): Promise<T> {
    let result!: T;
    const { seconds } = await cost(async () => (result = await step()));
    rows.push({
      work: `${name} an hour of stereo`,
      baseline: 'real time',
      measured: seconds,
      against: SECONDS,
      unit: 's',
      peakMegabytes: peakMegabytes(),
    });
    return result;
  }

  const blocks = await timed('Split', async () => {
    const pairs = await (await audioMedium.open(work)).split(marking, base);
    return pairs.map((pair, position) => pair[bits[position]]);
  });
  const copy = await timed('Assemble', () => audioAssembler.assemble(base, blocks, join(dir, 'copy')));
  const reading = await timed('Read', async () => (await audioMedium.open(work)).read(marking, copy));
  if (reading.kind !== 'marked' || reading.word.values.some((value, i) => Number(value > 0) !== bits[i])) {
    throw new Error('the hour was not read back as it was marked');
  }
  return rows;
}

export async function audioRows(): Promise<Row[]> {
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-bench-'));
  try {
    await composeTune(join(dir, 'work.wav'), { seed: 1, seconds: SECONDS });
    return await apart<Row[]>(__filename, 'hourRows', dir);
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

/**
 * Pictures: time, memory and download size. Each step runs once in a process of its own, as it does for a user, so
 * its time includes decoding the original, warming up and loading OpenCV, and its peak memory is its own.
 */
import { mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sharp from 'sharp';
import { drawPicture } from '../../src/media/demo/draw-picture';
import { imageMedium } from '../../src/media/image';
import { imageAssembler } from '../../src/media/image/assembler';
import { DEFAULT_GOAL, plan } from '../../src/tardos';
import { apart, cost, peakMegabytes } from './measure';
import { leakCrop, photoName, QUALITY, resized } from './photos';
import type { Row } from './row';

const KEY = new Uint8Array(32).fill(7);

interface Job {
  readonly dir: string;
  readonly picture: string;
  readonly positions: number;
}

interface Cost {
  readonly seconds: number;
  readonly megabytes: number;
}

const bitAt = (position: number): number => position % 2;

const STEPS = {
  async baseline({ dir, picture }: Job): Promise<void> {
    await sharp(picture).jpeg({ quality: QUALITY }).toFile(join(dir, 'again.jpg'));
  },
  async split({ dir, picture, positions }: Job): Promise<void> {
    const blocks = await (
      await imageMedium.open(picture)
    ).split({ key: KEY, positions, version: 2 }, join(dir, 'base'));
    await writeFile(join(dir, 'blocks'), Buffer.concat(blocks.flat()));
  },
  async assemble({ dir, positions }: Job): Promise<void> {
    const all = await readFile(join(dir, 'blocks'));
    const length = all.length / positions / 2;
    const blocks = Array.from({ length: positions }, (_, i) =>
      all.subarray((2 * i + bitAt(i)) * length).subarray(0, length),
    );
    await imageAssembler.assemble(join(dir, 'base'), blocks, join(dir, 'copy'), 'jpeg');
  },
  async read({ dir, picture, positions }: Job): Promise<void> {
    const reading = await (
      await imageMedium.open(picture)
    ).read({ key: KEY, positions, version: 2 }, join(dir, 'leak.jpg'));
    const right = reading.kind === 'marked' ? reading.word.values.filter((value, i) => +(value > 0) === bitAt(i)) : [];
    if (right.length < 0.9 * positions) throw new Error(`only ${right.length} of ${positions} bits were read back`);
  },
};
type Step = keyof typeof STEPS;

export async function runStep(step: Step, job: Job): Promise<Cost> {
  const { seconds } = await cost(() => STEPS[step](job));
  return { seconds, megabytes: peakMegabytes() };
}

function measure(step: Step, job: Job): Promise<Cost> {
  return apart<Cost>(__filename, 'runStep', step, job);
}

/** Splits, assembles, and reads a crop to half the area. */
async function lifeOf(job: Job): Promise<Record<'split' | 'assemble' | 'read' | 'all', Cost>> {
  const split = await measure('split', job);
  const assemble = await measure('assemble', job);
  await leakCrop(join(job.dir, 'copy.jpg'), join(job.dir, 'leak.jpg'));
  const read = await measure('read', job);
  const seconds = split.seconds + assemble.seconds + read.seconds;
  const megabytes = Math.max(split.megabytes, assemble.megabytes, read.megabytes);
  return { split, assemble, read, all: { seconds, megabytes } };
}

/** Takes the base and the blocks that the last split left. */
async function downloadRow(name: string, { dir, picture }: Job): Promise<Row> {
  const [base, blocks] = await Promise.all(['base', 'blocks'].map((file) => stat(join(dir, file))));
  const png = await sharp(picture).png({ adaptiveFiltering: true }).toBuffer();
  return {
    work: `Base and both versions of each block, ${name}`,
    baseline: 'The picture as a PNG',
    measured: (base.size + blocks.size) / 1e6,
    against: png.length / 1e6,
    unit: 'MB',
  };
}

function timeRow(work: string, { seconds, megabytes }: Cost, baseline: string, against: Cost): Row {
  return { work, baseline, measured: seconds, against: against.seconds, unit: 's', peakMegabytes: megabytes };
}

/** @param photo - A JPEG of about 12 megapixels. Without one, a picture is drawn. */
export async function imageRows(photo?: string): Promise<Row[]> {
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-bench-'));
  try {
    const { positions } = plan(DEFAULT_GOAL);
    const drawn = { dir, positions, picture: join(dir, 'drawn.png') };
    await drawPicture(drawn.picture, { width: 1024, height: 768 });
    await measure('split', drawn);
    const smallDownload = await downloadRow('drawn 1024×768 PNG', drawn);

    const job = { dir, positions, picture: photo ?? (await resized(drawn.picture, 12, dir)) };
    const name = await photoName(job.picture, !photo);
    const baseline = await measure('baseline', job);
    const usual = await lifeOf(job);
    const download = await downloadRow(name, job);
    const long = await lifeOf({ ...job, positions: 10 * positions });
    const small = await lifeOf({ ...job, picture: await resized(photo ?? drawn.picture, 6, dir) });
    const huge = await lifeOf({ ...job, picture: await resized(photo ?? drawn.picture, 60, dir) });

    const again = 'sharp decoding and re-encoding it';
    const life = 'Split, assemble and read';
    return [
      timeRow(`Split a ${name}`, usual.split, again, baseline),
      timeRow(`Assemble a ${name}`, usual.assemble, again, baseline),
      timeRow(`Read a cropped leak of a ${name}`, usual.read, again, baseline),
      download,
      smallDownload,
      timeRow(`${life} with ${10 * positions} positions`, long.all, `With ${positions}`, usual.all),
      timeRow(`${life} 60 MP`, huge.all, '6 MP', small.all),
      {
        work: 'The same, memory',
        measured: huge.all.megabytes,
        unit: 'MB',
        baseline: '6 MP',
        against: small.all.megabytes,
      },
    ];
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

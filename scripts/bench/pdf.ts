/** A script split, assembled and traced, against Poppler's rendering of it; and the same at 100 and 1,000 pages. */
import { spawnSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { drawDocument } from '../../src/media/demo/draw-document';
import { pdfMedium } from '../../src/media/pdf';
import { pdfAssembler } from '../../src/media/pdf/assembler';
import { withScratch } from '../../src/media/pdf/files/page-pictures';
import '../../src/media/pdf/read/read-leak';
import { DEFAULT_GOAL, drawBiases, drawFingerprint, plan, seededRandom } from '../../src/tardos';
import { inWindow, saveJpeg } from '../eval/pdf/captures';
import { runningPages } from '../eval/pdf/pages';
import { poppler } from '../eval/pdf/tools';
import { apart, cost, median, peakMegabytes } from './measure';
import type { Row } from './row';

const STEPS = ['Split', 'Assemble', 'Trace a screenshot of'] as const;
const ROUNDS = 3;

interface Timing {
  readonly seconds: number;
  readonly peakMegabytes: number;
}

/** One step in a new process, from opening its files on. The code is loaded, but has never run; PDFium is not. */
export async function timeStep(step: (typeof STEPS)[number], work: string, dir: string): Promise<Timing> {
  const shape = plan(DEFAULT_GOAL);
  const biases = drawBiases(shape, seededRandom(1));
  const bits = drawFingerprint(biases, seededRandom(2));
  const marking = { key: Buffer.alloc(32, 1), positions: shape.positions, version: 2 as const, biases };
  const [base, blocks] = [join(dir, 'base'), join(dir, 'blocks')];
  const { seconds } = await cost(async () => {
    if (step === 'Assemble') {
      await pdfAssembler.assemble(base, deserialize(await readFile(blocks)) as Uint8Array[], join(dir, 'copy'));
      return;
    }
    const original = await pdfMedium.open(work);
    if (step === 'Split') {
      const pairs = await original.split(marking, base);
      await writeFile(blocks, serialize(pairs.map((pair, i) => pair[bits[i]])));
      return;
    }
    const reading = await original.read(marking, join(dir, 'leak.jpg'));
    const votes =
      reading.kind === 'marked' ? [...bits].map((bit, i) => (2 * bit - 1) * Math.sign(reading.word.values[i])) : [];
    if (votes.reduce((sum, vote) => sum + vote, 0) < 500)
      throw new Error('the screenshot was not read as it was marked');
  });
  return { seconds, peakMegabytes: peakMegabytes() };
}

async function timeSteps(work: string, dir: string): Promise<Timing[]> {
  const timings: Timing[] = [];
  for (const step of STEPS) {
    if (timings.length === 2) {
      const pages = await runningPages(work);
      const page = await poppler(join(dir, 'copy.pdf'), pages[Math.floor(0.7 * pages.length)], 96);
      await saveJpeg(await inWindow(page, seededRandom(1)), join(dir, 'leak'), 75);
    }
    timings.push(await apart<Timing>(__filename, 'timeStep', step, work, dir));
  }
  return timings;
}

/** Its pictures are thrown away, so that no disk slows the baseline. */
function render(work: string): void {
  if (spawnSync('pdftoppm', ['-r', '150', work], { stdio: 'ignore' }).status !== 0)
    throw new Error('pdftoppm cannot be run');
}

export function pdfRows(): Promise<Row[]> {
  return withScratch(async (dir) => {
    const draw = async (pages: number): Promise<string> => {
      await drawDocument(join(dir, `${pages}.pdf`), { seed: 1, pages, lines: 24, font: 'Courier' });
      return join(dir, `${pages}.pdf`);
    };
    const work = process.env.BENCH_PDF ?? (await draw(106));
    const rounds: { baseline: number; timings: Timing[] }[] = [];
    while (rounds.length < ROUNDS) {
      rounds.push({ baseline: (await cost(() => render(work))).seconds, timings: await timeSteps(work, dir) });
    }
    const [short, long] = [await timeSteps(await draw(100), dir), await timeSteps(await draw(1000), dir)];
    return [
      ...STEPS.map((step, i) => ({
        work: `${step} a script`,
        baseline: '`pdftoppm -r 150`',
        measured: median(rounds.map(({ timings }) => timings[i].seconds)),
        against: median(rounds.map(({ baseline }) => baseline)),
        unit: 's',
        peakMegabytes: rounds[0].timings[i].peakMegabytes,
      })),
      ...STEPS.map((step, i) => ({
        work: `${step} 1,000 pages`,
        baseline: '100 pages',
        measured: long[i].seconds,
        against: short[i].seconds,
        unit: 's',
        peakMegabytes: long[i].peakMegabytes,
      })),
    ];
  });
}

/** Tracing a leak among a thousand works, beside tracing it with its work named. `BENCH_STOCK` names a folder to keep them in. */
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Sharp } from 'sharp';
import { Sandbox, type Provider } from '../../src';
import { exists } from '../../src/storage/files';
import { seededRandom, type Random } from '../../src/tardos';
import { crop, screenshot } from '../eval/image/edits';
import { edit, openPixels, type Pixels } from '../eval/image/pixels';
import { apart, cost, peakMegabytes, withPhoto } from './measure';
import type { Row } from './row';
import { BURST, stock, WORKS, type Sold } from './stock';

const LEAKS: Record<string, (copy: Pixels, random: Random) => Sharp | Promise<Sharp>> = {
  'a mirrored copy': (copy) => edit(copy).flop(),
  'half a copy': (copy, random) => crop(copy, 0.5, random),
  'a screenshot': screenshot,
};
const KINDS: Record<Sold['kind'], string> = {
  alone: '',
  moving: `, from a burst of ${BURST} with a moving subject`,
  still: `, from a burst of ${BURST} of a still scene`,
};

/** In CPU time, which other jobs do not disturb. Throws unless the trace names the Buyer of that work. */
async function timed(provider: Provider, leak: string, work: string, named: boolean): Promise<number> {
  const { cpuSeconds } = await cost(async () => {
    const trace = await provider.trace(leak, named ? { work } : {});
    if (trace.work !== work || !trace.ranking[0]?.suspect) throw new Error(`${leak} was not traced to its Buyer`);
  });
  return cpuSeconds;
}

async function inSandbox<T>(dir: string, job: (provider: Provider, sandbox: Sandbox) => Promise<T>): Promise<T> {
  const sandbox = await Sandbox.open(dir);
  return job((await sandbox.parties()).provider, sandbox).finally(() => sandbox.close());
}

/** As a command does it: with no index in memory, and no code warmed up. */
export function firstTrace(dir: string, leak: string, work: string, named: boolean): Promise<[number, number]> {
  return inSandbox(dir, async (provider) => [await timed(provider, leak, work, named), peakMegabytes()]);
}

export function catalogueRows(): Promise<Row[]> {
  return withPhoto(async (scratch) => {
    const dir = process.env.BENCH_STOCK ?? join(scratch, 'stock');
    const list = join(dir, 'sold.json');
    if (!(await exists(list))) {
      await writeFile(
        list,
        JSON.stringify(await inSandbox(dir, (_, sandbox) => stock(sandbox, join(scratch, 'picture')))),
      );
    }
    const sold = JSON.parse(await readFile(list, 'utf8')) as Sold[];
    const leakOf = (name: string, i: number): string => join(scratch, `${name} ${i}`);
    for (const [name, make] of Object.entries(LEAKS)) {
      for (const [i, { copy }] of sold.entries()) {
        await (await make(await openPixels(copy), seededRandom(i))).jpeg({ quality: 80 }).toFile(leakOf(name, i));
      }
    }

    const common = { baseline: 'Its work alone', unit: 'CPU s' };
    const among = `among ${WORKS.toLocaleString('en-US')} works`;
    const rows: Row[] = [];
    await inSandbox(dir, async (provider) => {
      await timed(provider, leakOf('half a copy', 1), sold[1].work, false);
      for (const [kind, words] of Object.entries(KINDS)) {
        const ours = [...sold.entries()].filter(([, one]) => one.kind === kind);
        for (const name of Object.keys(LEAKS)) {
          // Each trace is of another leak and work than the last, so none is spared a decoding.
          const means = [0, 0];
          for (const named of [false, true]) {
            for (const [i, { work }] of ours) {
              means[Number(named)] += (await timed(provider, leakOf(name, i), work, named)) / ours.length;
            }
          }
          rows.push({ work: `Trace ${name} ${among}${words}`, measured: means[0], against: means[1], ...common });
        }
      }
    });
    for (const name of ['a mirrored copy', 'a screenshot']) {
      const first = (named: boolean): Promise<number[]> =>
        apart(__filename, 'firstTrace', dir, leakOf(name, 0), sold[0].work, named);
      const [[measured, peak], [against]] = [await first(false), await first(true)];
      rows.push({
        work: `Trace ${name} ${among}, in a new process`,
        measured,
        against,
        peakMegabytes: peak,
        ...common,
      });
    }
    return rows;
  });
}

/**
 * Peak memory for a shoot of 12-megapixel photos, each step in a process of its own. `BENCH_FILES` sets how many, and
 * `BENCH_LARGE_PHOTO` names a JPEG to use for all of them in place of a drawn one.
 */
import { copyFile, link, mkdir, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import sharp from 'sharp';
import { SandboxParties, URLS } from '../../src/sandbox/parties';
import { apart, cost, peakMegabytes, withPhoto } from './measure';
import type { Row } from './row';

interface Step {
  readonly seconds: number;
  readonly megabytes: number;
  readonly note: string;
}

const megabytesOf = async (path: string): Promise<string> => `${Math.round((await stat(path)).size / 1e6)} MB`;

const STEPS: Record<string, (parties: SandboxParties, dir: string) => Promise<string>> = {
  async Publish({ provider, judge }, dir) {
    const { work } = await provider.publish(join(dir, 'shoot'), { judge: judge.address });
    const { workStore } = provider.context;
    return `a package of ${await megabytesOf(workStore.blobPath((await workStore.work(work)).manifest.packageHash))}`;
  },
  async Buy(parties, dir) {
    const [{ link }] = await parties.provider.invite([{ name: 'Ada' }], { url: URLS.provider });
    await parties.withBuyer('Ada', (buyer) =>
      buyer.get(link, { judge: parties.judge.address, out: join(dir, 'copy') }),
    );
    return "with the Provider's side";
  },
  async 'Accuse and judge on one of'({ provider, judge }, dir) {
    const [{ case: id }] = (await provider.accuse(join(dir, 'copy', (await readdir(join(dir, 'copy')))[0]))).cases;
    const held = join(dir, 'sandbox', 'judge', 'cases', id);
    const evidence = await megabytesOf(join(held, (await readdir(held))[0]));
    await judge.proceedings.advance(id);
    if ((await judge.proceedings.advance(id)).outcome !== 'guilty') throw new Error('the leaker was not convicted');
    return `evidence of ${evidence}`;
  },
};

export async function runStep(name: string, dir: string): Promise<Step> {
  const parties = await SandboxParties.open(join(dir, 'sandbox'), {});
  let note = '';
  const { seconds } = await cost(async () => (note = await STEPS[name](parties, dir))).finally(() => parties.close());
  return { seconds, megabytes: peakMegabytes(), note };
}

export function collectionRows(): Promise<Row[]> {
  const count = Number(process.env.BENCH_FILES ?? 200);
  return withPhoto(async (dir, small) => {
    const [photo, given] = [join(dir, 'large.jpg'), process.env.BENCH_LARGE_PHOTO];
    await (given ? copyFile(given, photo) : sharp(small).resize(4000, 3000).jpeg({ quality: 90 }).toFile(photo));
    await mkdir(join(dir, 'shoot'));
    for (let i = 0; i < count; i++) await link(photo, join(dir, 'shoot', `${String(i).padStart(4, '0')}.jpg`));
    const rows: Row[] = [];
    for (const name of Object.keys(STEPS)) {
      const { seconds, megabytes, note } = await apart<Step>(__filename, 'runStep', name, dir);
      const work = `${name} ${count} photos of 12 megapixels: ${note}`;
      rows.push({ work, measured: seconds, unit: 's', peakMegabytes: megabytes });
    }
    return rows;
  });
}

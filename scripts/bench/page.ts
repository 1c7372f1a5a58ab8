/** The Buyer's page in Chromium beside `cardmark buyer get`: the same servers, work and code, from click to file. */
import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { chromium, type Browser } from 'playwright-core';
import sharp from 'sharp';
import { composeTune } from '../../src/media/demo/compose-tune';
import { drawPicture } from '../../src/media/demo/draw-picture';
import { findChromium, QUIET } from '../../test/support/browsers';
import { cost, median, withPhoto } from './measure';
import type { Row } from './row';

const MAIN = join(__dirname, '..', '..', 'dist', 'cli', 'main.js');
const ROUNDS = 3;
const run = promisify(execFile);

class Deployment {
  readonly #servers: ChildProcess[] = [];
  #flags: string[] = [];
  #judge = '';
  #shop = '';

  constructor(readonly dir: string) {}

  async start(): Promise<void> {
    this.#flags = ['--rpc', await this.#serve('chain', '--dir', join(this.dir, 'chain'), '--port', '0')];
    const spare = createServer().listen(0, '127.0.0.1');
    await once(spare, 'listening');
    const url = `http://127.0.0.1:${(spare.address() as AddressInfo).port}`;
    await once(spare.close(), 'close');
    this.#judge = (await this.#as<{ judge: string }>('judge', 'init', '--url', url)).judge;
    await this.#serve('judge', 'serve', ...this.#home('judge'));
  }

  async publish(file: string): Promise<string> {
    const { work } = await this.#as<{ work: string }>('provider', 'publish', file, '--judge', this.#judge);
    // With no decks shuffled ahead, the Provider does the same work in every sale, and none between them.
    this.#shop ||= await this.#serve(
      'provider',
      'serve',
      '--port',
      '0',
      '--spare-decks',
      '0',
      ...this.#home('provider'),
    );
    return work;
  }

  async invite(work: string): Promise<string> {
    const flags = ['--name', 'Ada', '--work', work, '--url', this.#shop];
    return (await this.#as<{ invitations: { link: string }[] }>('provider', 'invite', ...flags)).invitations[0].link;
  }

  async commandSeconds(link: string): Promise<number> {
    return (await cost(() => this.#as('buyer', 'get', link, '--judge', this.#judge, '--out', this.dir))).seconds;
  }

  stop(): void {
    for (const server of this.#servers) server.kill('SIGKILL');
  }

  #home(role: string): string[] {
    return ['--home', join(this.dir, role), ...this.#flags];
  }

  async #as<T>(role: string, ...args: string[]): Promise<T> {
    return JSON.parse((await run(process.execPath, [MAIN, role, ...args, ...this.#home(role), '--json'])).stdout) as T;
  }

  async #serve(...args: string[]): Promise<string> {
    const server = spawn(process.execPath, [MAIN, ...args, '--json'], { stdio: ['ignore', 'pipe', 'ignore'] });
    this.#servers.push(server);
    return (JSON.parse(String(await once(server.stdout, 'data'))) as { url: string }).url;
  }
}

/** The most that a tab's process, which holds its workers too, has ever had in memory. Only Linux says. */
async function tabMegabytes(browser: Browser): Promise<number | undefined> {
  if (process.platform !== 'linux') return undefined;
  const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
  const peaks = processInfo
    .filter(({ type }) => type === 'renderer')
    .map(({ id }) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, 'utf8'))?.[1] ?? 0));
  return (Math.max(...peaks) * 1024) / 1e6;
}

/** In a new profile, so that the codecs are fetched and compiled on the clock. */
async function visit(browser: Browser, link: string): Promise<{ seconds: number; megabytes?: number }> {
  const page = await browser.newPage();
  page.setDefaultTimeout(300_000);
  await page.goto(link, { waitUntil: 'commit' });
  const button = page.getByRole('button', { name: 'Get my copy' });
  await button.waitFor();
  const { seconds } = await cost(async () =>
    (await Promise.all([page.waitForEvent('download'), button.click()]))[0].path(),
  );
  const megabytes = await tabMegabytes(browser);
  await page.close();
  return { seconds, megabytes };
}

async function inputs(
  dir: string,
  photo: string,
): Promise<[name: string, make: () => Promise<string>, rounds: number][]> {
  if (!process.env.BENCH_PHOTO) await drawPicture(photo, { seed: 1, width: 1224, height: 816 });
  const jpeg = async (from: string, width: number, chromaSubsampling: string): Promise<string> => {
    const path = join(dir, `${width}.jpg`);
    await sharp(from)
      .resize(width, (2 * width) / 3)
      .jpeg({ quality: 90, chromaSubsampling })
      .toFile(path);
    return path;
  };
  const [wav, mp3] = [join(dir, 'tune.wav'), join(dir, 'tune.mp3')];
  return [
    ['a 1-megapixel JPEG', () => jpeg(photo, 1224, '4:2:0'), ROUNDS],
    ['a 3-minute WAV', () => composeTune(wav, { seed: 1, seconds: 180 }).then(() => wav), ROUNDS],
    ['a 3-minute MP3', () => run('ffmpeg', ['-i', wav, '-b:a', '192k', mp3]).then(() => mp3), ROUNDS],
    // Full colour resolution takes the encoder the most memory.
    ['a 24-megapixel JPEG', () => jpeg(process.env.BENCH_LARGE_PHOTO ?? photo, 6000, '4:4:4'), 1],
  ];
}

export function pageRows(): Promise<Row[]> {
  return withPhoto(async (dir, photo) => {
    const executablePath = findChromium();
    if (!executablePath) throw new Error('the group "page" needs Chromium: install it, or name it in CHROMIUM');
    const browser = await chromium.launch({ executablePath, args: QUIET });
    const deployment = new Deployment(dir);
    const rows: Row[] = [];
    try {
      await deployment.start();
      for (const [name, make, rounds] of await inputs(dir, photo)) {
        const work = await deployment.publish(await make());
        const [command, visits]: [number[], Awaited<ReturnType<typeof visit>>[]] = [[], []];
        for (let round = 0; round < rounds; round++) {
          command.push(await deployment.commandSeconds(await deployment.invite(work)));
          visits.push(await visit(browser, await deployment.invite(work)));
        }
        rows.push({
          work: `The Buyer's page, click to file: ${name}`,
          baseline: '`buyer get`',
          measured: median(visits.map(({ seconds }) => seconds)),
          against: median(command),
          unit: 's',
          peakMegabytes: Math.max(...visits.map(({ megabytes = 0 }) => megabytes)),
        });
      }
      return rows;
    } finally {
      deployment.stop();
      await browser.close();
    }
  });
}

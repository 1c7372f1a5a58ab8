/** Providers as separate processes over HTTP, at the default code: throughput, cost a sale, and the health check. */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Buyer, Judge, LocalChain, Provider } from '../../src';
import { cost, withPhoto } from './measure';
import type { Row } from './row';

const MAIN = join(__dirname, '../../dist/cli/main.js');
const SALES = 16;
const AT_ONCE = 8;

async function startReplica(home: string): Promise<{ child: ChildProcess; url: string }> {
  const args = [MAIN, 'provider', 'serve', '--home', home, '--port', '0', '--spare-decks', '0', '--json'];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
  const [said] = (await once(child.stdout, 'data')) as [Buffer];
  return { child, url: (JSON.parse(said.toString()) as { url: string }).url };
}

async function cpuSeconds(urls: readonly string[]): Promise<number> {
  const pages = await Promise.all(urls.map(async (url) => (await fetch(`${url}/metrics`)).text()));
  return pages.reduce((sum, page) => sum + Number(/^process_cpu_seconds_total (.+)$/m.exec(page)?.[1]), 0);
}

/** Asks for the server's health from a process that does nothing else, until told to stop. Gives the slowest, in ms. */
function watchHealth(url: string): () => Promise<number> {
  const script = `(async () => {
    let slowest = 0;
    process.stdin.on('end', () => (console.log(String(slowest)), process.exit())).resume();
    for (await fetch(process.argv[1]); ; await new Promise((go) => setTimeout(go, 100))) {
      const started = performance.now();
      await (await fetch(process.argv[1])).text();
      slowest = Math.max(slowest, performance.now() - started);
    }
  })()`;
  const child = spawn(process.execPath, ['-e', script, `${url}/health`], { stdio: ['pipe', 'pipe', 'inherit'] });
  return async () => (child.stdin.end(), Number(String(await once(child.stdout, 'data'))));
}

export function serviceRows(): Promise<Row[]> {
  return withPhoto(async (dir, photo) => {
    const chain = await LocalChain.inMemory();
    const rpc = await chain.listen(0);
    const home = join(dir, 'provider');
    const [judge, provider] = [await Judge.open({ home: join(dir, 'judge'), rpc }), await Provider.open({ home, rpc })];
    await judge.init();
    await provider.publish(photo, { judge: judge.address });
    let sold = 0;
    const sell = async (url: string): Promise<void> => {
      const name = `buyer-${++sold}`;
      const [{ link }] = await provider.invite([{ name }], { url });
      const buyer = await Buyer.open({ home: join(dir, name) });
      await buyer.get(link, { judge: judge.address, out: join(dir, `${name}-copy`) }).finally(() => buyer.close());
    };

    const runs: { perSecond: number; cpu: number; buyerCpu: number; health: number }[] = [];
    for (const count of [1, 2]) {
      const replicas = await Promise.all(Array.from({ length: count }, () => startReplica(home)));
      const urls = replicas.map((replica) => replica.url);
      await Promise.all(urls.map(sell));
      const slowest = watchHealth(urls[0]);
      await sleep(1000);
      const before = await cpuSeconds(urls);
      const lane = async (_: unknown, i: number): Promise<void> => {
        for (let turn = 0; turn < SALES / AT_ONCE; turn++) await sell(urls[i % count]);
      };
      const spent = await cost(() => Promise.all(Array.from({ length: AT_ONCE }, lane)));
      const cpu = ((await cpuSeconds(urls)) - before) / SALES;
      runs.push({ perSecond: SALES / spent.seconds, cpu, buyerCpu: spent.cpuSeconds / SALES, health: await slowest() });
      await Promise.all(replicas.map(({ child }) => (child.kill(), once(child, 'exit'))));
    }
    await Promise.all([provider.close(), judge.close()]);
    await chain.close();

    const [one, two] = runs;
    const stored = (await stat(join(home, 'state.db'))).size / sold / 1000;
    return [
      {
        work: 'Sales a second, two replicas',
        baseline: 'One replica',
        measured: two.perSecond,
        against: one.perSecond,
        unit: '/s',
      },
      {
        work: "The Provider's CPU time a sale",
        baseline: "The Buyer's and the chain's",
        measured: one.cpu,
        against: one.buyerCpu,
        unit: 's',
      },
      {
        work: "The Provider's database a sale",
        baseline: 'The picture',
        measured: stored,
        against: (await stat(photo)).size / 1000,
        unit: 'kB',
      },
      {
        work: `Slowest health check, ${AT_ONCE} sales at once`,
        measured: Math.max(one.health, two.health),
        unit: 'ms',
      },
    ];
  });
}

/**
 * A chain, a Judge and a Provider that serve on loopback from one process and one folder. Links name the Provider's
 * port and the chain names the Judge's, so the ports are chosen once and kept.
 */
import { randomInt } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { LocalChain } from '../chain';
import { fileError, InputError } from '../errors';
import { lockFile } from '../file-lock';
import type { ServeOptions } from '../http/service';
import { Judge } from '../judge';
import type { AgentOptions } from '../party/options';
import { Provider } from '../provider';
import { exists, makeFolder, writeWhole } from '../storage/files';

const HOST = '127.0.0.1';
const MARKER = 'up.json';
const SERVERS = ['chain', 'judge', 'provider', 'console'] as const;
const PORTS = z.record(z.enum(SERVERS), z.number().int().min(1).max(65_535));
const SETTINGS = z.object({ version: z.literal(1), ports: PORTS });
/** Below the ports that a system lends to outgoing connections, one of which could be in the way at the next start. */
const PORT_RANGE = [20_000, 32_000] as const;

type Ports = z.infer<typeof PORTS>;
type Options = Pick<AgentOptions, 'password' | 'onProgress'> & Pick<ServeOptions, 'log'>;

function isFree(port: number): Promise<boolean> {
  return new Promise((answer, fail) => {
    const server = createServer().once('error', (error: NodeJS.ErrnoException) =>
      ['EADDRINUSE', 'EACCES'].includes(error.code ?? '') ? answer(false) : fail(error),
    );
    server.listen(port, HOST, () => server.close(() => answer(true)));
  });
}

async function freePorts(): Promise<Ports> {
  const ports = new Set<number>();
  for (let tries = 0; ports.size < SERVERS.length; tries++) {
    if (tries === 1000) throw new InputError(`no port from ${PORT_RANGE.join(' to ')} can be used: check the firewall`);
    const port = randomInt(...PORT_RANGE);
    if (await isFree(port)) ports.add(port);
  }
  const [chain, judge, provider, console] = ports;
  return { chain, judge, provider, console };
}

async function choosePorts(dir: string): Promise<Ports> {
  const path = join(dir, MARKER);
  if (!(await exists(path))) {
    const taken = (await readdir(dir)).find((name) => SERVERS.some((server) => server === name));
    if (taken) throw new InputError(`${dir} holds a "${taken}" that "cardmark up" did not make: use another --dir`);
    await writeWhole(path, JSON.stringify({ version: 1, ports: await freePorts() }));
  }
  const { ports } = await readFile(path, 'utf8')
    .then((text) => SETTINGS.parse(JSON.parse(text)))
    .catch(() => Promise.reject(new InputError(`${path} is damaged, or from a later cardmark: use another --dir`)));
  for (const port of [ports.chain, ports.judge, ports.provider]) {
    if (await isFree(port)) continue;
    throw new InputError(`another program has port ${port}, which the links made in ${dir} need: stop that program`);
  }
  return ports;
}

export class LocalDeployment {
  provider!: Provider;
  judge!: Judge;
  urls!: Record<'chain' | 'judge' | 'provider', string>;
  /** The same as last time if that is free, so that an open tab goes on; otherwise 0. */
  consolePort = 0;
  readonly providerHome: string;
  readonly #closers: (() => unknown)[] = [];

  private constructor(readonly dir: string) {
    this.providerHome = join(dir, 'provider');
  }

  static async start(dir: string, options: Options = {}): Promise<LocalDeployment> {
    const deployment = new LocalDeployment(resolve(dir));
    await deployment.#build(options).catch(async (error: unknown) => {
      await deployment.close();
      throw fileError(error);
    });
    return deployment;
  }

  async close(): Promise<void> {
    while (this.#closers.length > 0) await this.#closers.pop()?.();
  }

  #own<T extends { close(): Promise<void> }>(opened: T): T {
    this.#closers.push(() => opened.close());
    return opened;
  }

  async #build({ password, onProgress, log }: Options): Promise<void> {
    const { dir } = this;
    const release = await lockFile(join(await makeFolder(dir), 'up.lock'), 0);
    if (!release) throw new InputError(`"cardmark up" is already running in ${dir}: use that one, or stop it`);
    this.#closers.push(release);
    const ports = await choosePorts(dir);
    if (await isFree(ports.console)) this.consolePort = ports.console;

    const chain = this.#own(await LocalChain.open(join(dir, 'chain')));
    const rpc = await chain.listen(ports.chain, HOST);
    // A Judge watches a chain in its own process more closely than one that may have a quota.
    this.judge = this.#own(await Judge.open({ home: join(dir, 'judge'), password, rpc: chain.provider }));
    await this.judge.init({ url: `http://${HOST}:${ports.judge}` });
    // The Provider's home remembers the URL, so the `provider` commands work on it too.
    this.provider = this.#own(await Provider.open({ home: this.providerHome, password, rpc, onProgress }));
    this.urls = {
      chain: rpc,
      judge: (await this.judge.serve({ host: HOST, port: ports.judge, log })).url,
      provider: (await this.provider.serve({ host: HOST, port: ports.provider, log })).url,
    };
  }
}

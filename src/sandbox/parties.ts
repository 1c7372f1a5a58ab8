/** The sandbox's chain and parties. Each party has its own folder and keys, and only bytes pass between them. */
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { Buyer } from '../buyer';
import { ensureLocalRegistry, fundIfLocal, LocalChain, Registry, type RpcProvider } from '../chain';
import { fileError, InputError } from '../errors';
import { lockFile } from '../file-lock';
import type { Network, ProviderEndpoint } from '../http/endpoints';
import { Judge } from '../judge';
import type { AgentOptions } from '../party/options';
import { STEP } from '../protocol/sale/messages';
import { Provider } from '../provider';
import { createQueue } from '../queue';
import { exists, makeFolder, writeWhole } from '../storage/files';
import type { SandboxOptions } from './types';

/** Names that resolve nowhere: the parties are reached within this process. */
export const URLS = { provider: 'http://provider.invalid', judge: 'http://judge.invalid' };
const MARKER = 'sandbox.json';
const SETTINGS = z.object({ version: z.literal(1), rpc: z.string().optional(), registry: z.string().optional() });
const LOCK_PATIENCE_MS = 10 * 60_000;

export function isSandbox(dir: string): Promise<boolean> {
  return exists(join(dir, MARKER));
}

async function chooseChain(dir: string, options: SandboxOptions): Promise<{ rpc?: string; registry?: string }> {
  const path = join(dir, MARKER);
  if (await isSandbox(dir)) {
    const stored = await readFile(path, 'utf8')
      .then((text) => SETTINGS.parse(JSON.parse(text)))
      .catch(() => Promise.reject(new InputError(`${path} is damaged, or from a later cardmark: use another folder`)));
    const rpc = options.rpc ?? stored.rpc;
    if (rpc !== undefined) await ensureLocalRegistry(rpc);
    return { rpc, registry: options.registry ?? stored.registry };
  }
  const taken = (await readdir(dir)).find((name) => ['chain', 'provider', 'judge', 'buyers'].includes(name));
  if (taken) throw new InputError(`${dir} holds a "${taken}" and is not a sandbox: use another folder`);
  const { rpc } = options;
  const registry = options.registry ?? (rpc === undefined ? undefined : await ensureLocalRegistry(rpc));
  // The choice is kept for good, so a mistaken one must fail first.
  if (rpc !== undefined) (await Registry.connect({ rpc, registry })).close();
  else if (registry !== undefined) throw new InputError('--registry goes with --rpc: give both, or leave it out');
  await writeWhole(path, JSON.stringify({ version: 1, rpc, registry }));
  return { rpc, registry };
}

export class SandboxParties {
  provider!: Provider;
  judge!: Judge;
  chain?: LocalChain;
  #shared!: Omit<AgentOptions, 'home'> & { network: Network };
  readonly #turns = createQueue();
  readonly #closers: (() => unknown)[] = [];

  private constructor(readonly dir: string) {}

  static async open(dir: string, options: SandboxOptions): Promise<SandboxParties> {
    const parties = new SandboxParties(dir);
    try {
      await parties.#build(options);
      return parties;
    } catch (error) {
      await parties.close();
      throw fileError(error);
    }
  }

  async withBuyer<T>(name: string, job: (buyer: Buyer) => Promise<T>): Promise<T> {
    let endTurn = (): void => undefined;
    const provider = (): ProviderEndpoint => {
      const endpoint = this.provider.endpoint();
      const send: ProviderEndpoint['send'] = async (session, step, ...rest) => {
        endTurn();
        if (step === STEP.picks) endTurn = await this.#takeTurn();
        return endpoint.send(session, step, ...rest);
      };
      return { ...endpoint, send };
    };
    const network = { ...this.#shared.network, provider };
    const buyer = await Buyer.open({ ...this.#shared, network, home: join(this.dir, 'buyers', name) });
    return job(buyer).finally(() => (endTurn(), buyer.close()));
  }

  async close(): Promise<void> {
    for (const close of this.#closers.splice(0).reverse()) await close();
  }

  /**
   * Buyers take turns from message 3 to message 5. In step with each other they would all come to write their copies at
   * once, and leave the threads idle.
   */
  #takeTurn(): Promise<() => void> {
    return new Promise((begin) => void this.#turns(() => new Promise<void>(begin)));
  }

  async #build(options: SandboxOptions): Promise<void> {
    const { dir } = this;
    const release = await lockFile(join(await makeFolder(dir), 'sandbox.lock'), LOCK_PATIENCE_MS);
    if (!release) throw new InputError(`the sandbox in ${dir} is in use: let the other command finish`);
    this.#closers.push(release);

    const { rpc: url, registry } = await chooseChain(dir, options);
    const chain = url === undefined ? await LocalChain.open(join(dir, 'chain')) : undefined;
    this.chain = chain;
    this.#closers.push(() => chain?.close());
    const rpc = (url ?? chain?.provider) as string | RpcProvider;
    const network: Network = {
      provider: () => this.provider.endpoint(),
      mirror: () => this.provider.endpoint(),
      judge: () => this.judge.endpoint(),
    };
    this.#shared = { rpc, registry, network };

    const loud = { ...this.#shared, onProgress: options.onProgress };
    this.judge = await Judge.open({ ...loud, home: join(dir, 'judge') });
    this.#closers.push(() => this.judge.close());
    this.provider = await Provider.open({ ...loud, home: join(dir, 'provider') });
    this.#closers.push(() => this.provider.close());
    for (const { address } of [this.judge, this.provider]) await fundIfLocal(rpc, address);
    await this.judge.init({ url: URLS.judge });
  }
}

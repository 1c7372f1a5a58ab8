/** A chain, a Judge, a Provider and Buyers in one process. Each has its own folder, and only bytes pass between them. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { Buyer, Judge, LocalChain, Provider } from '../../src';
import { deployRegistry, Registry } from '../../src/chain';
import type { ProviderEndpoint } from '../../src/http/endpoints';
import { drawPicture } from '../../src/media/demo/draw-picture';
import { fundedWallet } from '../chain/support';

/** Long enough to convict the owner of an untouched copy at the default risk. */
export const SMALL = { positions: 200, cards: 6, colluders: 1 };
/** For sales that end before any score is needed. */
export const TINY = { positions: 24, cards: 4, colluders: 1 };

const root = mkdtempSync(join(tmpdir(), 'cardmark-test-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

export function scratch() {
  return mkdtempSync(join(root, 'dir-'));
}

const pictures = new Map<number, Promise<string>>();

export function picture(seed = 1) {
  const path = join(root, `picture-${seed}.png`);
  if (!pictures.has(seed))
    pictures.set(
      seed,
      drawPicture(path, { seed, width: 256, height: 192 }).then(() => path),
    );
  return pictures.get(seed)!;
}

/** Asserts that a call fails with this class and message, and returns the error. */
export async function rejects(call: Promise<unknown>, type, message: RegExp) {
  const error = await call.then(
    () => expect.fail(`expected an error like ${message}`),
    (thrown) => thrown,
  );
  expect(error.message).to.match(message);
  expect(error).to.be.instanceOf(type);
  return error;
}

export class World {
  readonly dir = scratch();
  chain!: LocalChain;
  registry!: Registry;
  judge!: Judge;
  provider!: Provider;
  /** Providers by URL, in place of the world's own. */
  readonly endpoints = new Map<string, ProviderEndpoint>();
  readonly #parties: { close(): Promise<void> }[] = [];
  #count = 0;
  #where = {};

  /** @param deployed - Use a registry of its own, and not the one that a development chain starts with. */
  static async open({ deployed = false } = {}) {
    const world = new World();
    world.chain = await LocalChain.inMemory();
    const rpc = world.chain.provider;
    const registry = deployed ? (await deployRegistry(rpc, await fundedWallet(rpc))).registry : undefined;
    world.registry = await Registry.connect({ rpc, registry });
    if (deployed) world.#where = { registry };
    world.judge = await Judge.open(world.options('judge'));
    await world.judge.init({ url: 'http://judge.invalid' });
    world.provider = await Provider.open(world.options('provider'));
    return world;
  }

  options(name: string) {
    const provider = (url) => this.endpoints.get(url) ?? this.provider.endpoint();
    const network = { provider, mirror: provider, judge: () => this.judge.endpoint() };
    return { home: join(this.dir, name), rpc: this.chain.provider, network, ...this.#where };
  }

  path(name: string) {
    return join(this.dir, `${name}-${++this.#count}`);
  }

  async buyer(name = `buyer-${++this.#count}`) {
    const buyer = await Buyer.open(this.options(name));
    this.#parties.push(buyer);
    return buyer;
  }

  async restartProvider() {
    await this.provider.close();
    this.provider = await Provider.open(this.options('provider'));
  }

  async publish(options = {}, seed = 1) {
    return this.provider.publish(await picture(seed), { ...SMALL, judge: this.judge.address, ...options });
  }

  async invite(work: string, name = 'Ada', options = {}) {
    return (await this.provider.invite([{ name }], { work, ...options }))[0].link;
  }

  /** A new Buyer uses a link. */
  async buy(link: string, options = {}) {
    const buyer = await this.buyer();
    return { buyer, link, ...(await this.get(buyer, link, options)) };
  }

  get(buyer: Buyer, link: string, options = {}) {
    return buyer.get(link, { judge: this.judge.address, out: this.path('copy'), ...options });
  }

  /** The Judge goes as far as it can, the Buyer, if given, answers any summons, and the Judge goes on. Returns the chain's word. */
  async hear(caseId: string, buyer?: Buyer) {
    let status = await this.judge.proceedings.advance(caseId);
    if (status.awaiting === 'answer' && (buyer || status.deposit === 'judge')) {
      await buyer?.answer(caseId);
      status = await this.judge.proceedings.advance(caseId);
    }
    return { ...status, outcome: (await this.registry.case(caseId))!.outcome };
  }

  async close() {
    for (const party of [...this.#parties, this.provider, this.judge]) await party.close();
    await this.chain.close();
  }
}

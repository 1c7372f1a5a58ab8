import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { keccak256 } from 'ethers';
import { Buyer, CaseFileError, InputError, Judge, LocalChain, Provider, verifyCase } from '../../src';
import { deployRegistry, Registry } from '../../src/chain';
import { REGISTRY_CREATION_HASHES, RegistryFactory } from '../../src/chain/contract';
import { RogueProvider } from '../disputes/rogue-provider';
import { picture, rejects, scratch, SMALL, World } from '../support/world';
import { fundedWallet, intercept, random, sell } from './support';

const UNPROVEN = /does not show that the registry.*--registry-block/;

/** A node that keeps the state of its last two blocks only. Of older ones it complains, or shows no code. */
function pruned(chain: LocalChain, silently = false) {
  return intercept(chain.provider, async ({ method, params }, pass) => {
    const head = Number(await chain.provider.request({ method: 'eth_blockNumber' }));
    if (method !== 'eth_getCode' || !(Number(params[1]) < head - 1)) return pass();
    if (silently) return '0x';
    throw Object.assign(new Error('missing trie node'), { code: -32000 });
  });
}

describe("a registry's origin", () => {
  let chain: LocalChain;
  let registry: string;
  let block: number;
  const mine = async (blocks) => {
    for (let i = 0; i < blocks; i++) await chain.advanceTime(1);
  };
  beforeEach(async () => {
    chain = await LocalChain.inMemory();
    await mine(9);
    ({ registry, block } = await deployRegistry(chain.provider, await fundedWallet(chain.provider)));
  });
  afterEach(() => chain.close());

  it('is the creation code of this build', () => {
    expect(REGISTRY_CREATION_HASHES).to.include(keccak256(RegistryFactory.bytecode));
  });

  it('is found by a search, with no hint or a wrong one', async () => {
    await mine(20);
    for (const registryBlock of [undefined, 0, 1, block, block + 1, 10 ** 9]) {
      const connected = await Registry.connect({ rpc: chain.provider, registry, registryBlock });
      expect(await connected.origin()).to.deep.equal({ proof: 'transaction', block });
    }
    await rejects(Registry.connect({ rpc: chain.provider, registry, registryBlock: -1 }), InputError, /whole number/);
  });

  for (const silently of [false, true]) {
    it(`needs its block on a node that ${silently ? 'hides' : 'refuses'} old state, once that is gone`, async () => {
      const rpc = pruned(chain, silently);
      await Registry.connect({ rpc, registry });
      await mine(5);
      await rejects(Registry.connect({ rpc, registry }), InputError, UNPROVEN);
      await Registry.connect({ rpc, registry, registryBlock: block });
    });
  }

  it('is given once: a home, a manifest and a case file each carry it on', async () => {
    await mine(5);
    const [rpc, dir] = [pruned(chain), scratch()];
    const network = { provider: () => provider.endpoint(), judge: () => judge.endpoint() };
    const as = (role) => ({ home: join(dir, role), rpc, network });
    await (await Provider.open({ ...as('provider'), registry, registryBlock: block })).close();
    const judge = await Judge.open({ ...as('judge'), registry, registryBlock: block });
    const [provider, buyer] = [await Provider.open(as('provider')), await Buyer.open(as('buyer'))];
    await judge.init();
    await provider.publish(await picture(), { ...SMALL, judge: judge.address });
    const [{ link }] = await provider.invite([{ name: 'Ada' }]);
    await provider.accuse((await buyer.get(link, { judge: judge.address, out: dir })).file);
    await judge.rule();
    const file = JSON.parse(readFileSync((await judge.rule())[0].caseFile!, 'utf8'));
    expect((await verifyCase(JSON.stringify(file), { rpc })).outcome).to.equal('guilty');
    expect((await buyer.cases({ out: dir }))[0].outcome).to.equal('guilty');

    for (const party of [buyer, provider, judge]) await party.close();

    // Once the node has dropped the block itself, only a newcomer is stopped.
    const forgetful = intercept(rpc, ({ method, params }, pass) => {
      if (method !== 'eth_getBlockByNumber' || Number(params[0]) !== block) return pass();
      throw Object.assign(new Error('pruned history unavailable'), { code: 4444 });
    });
    const later = (role) => ({ ...as(role), rpc: forgetful });
    const [court, home] = [
      await Judge.open(later('judge')),
      await Buyer.open({ ...later('buyer'), network: { judge: () => court.endpoint() } }),
    ];
    expect([(await court.rule())[0].outcome, (await home.answer())[0].answered].join()).to.equal('guilty,true');
    await rejects(verifyCase(JSON.stringify(file), { rpc: forgetful }), CaseFileError, UNPROVEN);
    for (const party of [court, home]) await party.close();
  });

  it("is not needed to tell who signed a transaction, under either kind of fee, and a node's word is not taken", async () => {
    const legacy = intercept(chain.provider, async ({ method }, pass) =>
      method === 'eth_getBlockByNumber' ? { ...(await pass()), baseFeePerGas: null } : pass(),
    );
    for (const rpc of [chain.provider, legacy]) {
      const connected = await Registry.connect({ rpc, registry });
      const { workId, judge } = await sell(rpc, connected);
      const [work, anchor] = [(await connected.work(workId))!, await connected.publication(workId)];
      expect(await connected.signedPublication(work, anchor)).to.equal(true);
      expect(await connected.signedPublication(work, { ...anchor, sender: judge.address })).to.equal(false);
      expect(await connected.signedPublication({ ...work, judge: work.provider }, anchor)).to.equal(false);
      const other = await Registry.connect({ rpc });
      expect(await other.signedPublication(work, anchor), 'sent to another registry').to.equal(false);
    }
  });
});

describe('a ruling of release 1', () => {
  it('is signed for its own case, outcome, registry and chain, and no other', async () => {
    const dir = scratch();
    cpSync(join(__dirname, '..', 'fixtures', 'v1'), dir, { recursive: true });
    const file = JSON.parse(readFileSync(join(dir, 'case.json'), 'utf8'));
    const chain = await LocalChain.open(join(dir, 'chain'));
    const { provider: rpc } = chain;
    const found = (await (await Registry.connect({ rpc })).case(file.case))!;
    const signed = async (options, id = file.case, changes = {}) =>
      (await Registry.connect(options)).signedRuling(id, { ...found, ...changes }, file.timeline.ruled);
    const elsewhere = intercept(rpc, ({ method }, pass) => (method === 'eth_chainId' ? '0x1' : pass()));
    const { registry } = await deployRegistry(rpc, await fundedWallet(rpc));
    expect(await signed({ rpc })).to.equal(true);
    expect([
      await signed({ rpc }, random()),
      await signed({ rpc }, file.case, { outcome: 'acquitted' }),
      await signed({ rpc, registry }),
      await signed({ rpc: elsewhere }),
    ]).to.deep.equal([false, false, false, false]);
    await chain.close();
  });
});

describe('on a node that keeps no old state', () => {
  it("a development chain's own registry needs no proof", async () => {
    const dir = scratch();
    cpSync(join(__dirname, '..', 'fixtures', 'v1'), dir, { recursive: true });
    const chain = await LocalChain.open(join(dir, 'chain'));
    const { outcome, proved, restsOnRpc } = await verifyCase(readFileSync(join(dir, 'case.json'), 'utf8'), {
      rpc: pruned(chain),
    });
    expect([outcome, proved.at(-1), restsOnRpc[0]].join()).to.match(
      /^guilty.*signed the transaction.*development chain/,
    );
    await chain.close();
  });

  it('homes and works of version 1 go on as before, and only a new work needs the block of the registry', async () => {
    const world = await World.open({ deployed: true });
    const rogue = await RogueProvider.publish(world, { version: 1, depositKey: undefined });
    const { block: registryBlock } = (await world.registry.origin())!;
    const rpc = pruned(world.chain);
    const as = (role) => ({ ...world.options(role), rpc });
    for (const role of ['judge', 'provider']) {
      const path = join(as(role).home, 'settings.json');
      writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), registryBlock: undefined }));
      await world[role].close();
    }
    [world.judge, world.provider] = [await Judge.open(as('judge')), await Provider.open(as('provider'))];
    const [buyer, link] = [await Buyer.open(as('buyer')), rogue.invite()];
    const verify = ({ caseFile }) => verifyCase(readFileSync(caseFile, 'utf8'), { rpc });

    const { file, chain } = await world.get(buyer, link);
    expect(chain.unproven).to.equal(true);
    const older = await verify(await world.hear(await rogue.accuse(rogue.saleOf(link), file), buyer));
    expect([older.outcome, older.restsOnRpc[0]].join()).to.match(/^guilty.*cannot show its creation/);

    await rejects(world.publish(), InputError, UNPROVEN);
    await world.provider.close();
    world.provider = await Provider.open({ ...as('provider'), registryBlock });
    const copy = await world.get(buyer, await world.invite((await world.publish()).work));
    const heard = await world.hear((await world.provider.accuse(copy.file)).cases[0].case);
    expect(JSON.parse(readFileSync(heard.caseFile!, 'utf8')).registryBlock, 'only the manifest has it').to.equal(null);
    expect((await verify(heard)).outcome).to.equal('guilty');
    await buyer.close();
    await world.close();
  });
});

import { expect } from 'chai';
import { id, keccak256, ZeroAddress, ZeroHash } from 'ethers';

import { workIdOf } from '../../src/chain';
import { REGISTRY_CODE_HASHES, registryAbi, RegistryFactory } from '../../src/chain/contract';
import { ENDPOINT, type Fixture, KEY, MANIFEST, TREE, useFixture } from './fixture';

describe('CardmarkRegistry', () => {
  let f: Fixture;
  useFixture((fixture) => (f = fixture));
  const OTHER = id('other');

  describe('code', () => {
    it('has a hash that clients know, whoever deploys it and wherever', async () => {
      const second = await (await f.stranger.signer.sendTransaction({ data: RegistryFactory.bytecode })).wait();
      const code = await f.chain.getCode(second!.contractAddress!);
      expect(code).to.equal(await f.chain.getCode(f.registry));
      expect(REGISTRY_CODE_HASHES, 'a changed contract needs its hash in the list').to.include(keccak256(code));
    });

    it('has six functions that write, and takes no ether', async () => {
      const writes: string[] = [];
      registryAbi.forEachFunction(({ name, constant, stateMutability }) => {
        if (!constant) writes.push(`${name} ${stateMutability}`);
      });
      const names = ['anchorSales', 'openCase', 'publish', 'registerJudge', 'rule', 'summon'];
      expect(writes).to.deep.equal(names.map((name) => `${name} nonpayable`));
      await expect(f.deployer.signer.sendTransaction({ to: f.registry, value: 1 })).to.be.revertedWithoutReason();
    });
  });

  describe('registerJudge', () => {
    it('stores the key, the endpoint and the signature', async () => {
      const signature = await f.sign(f.stranger, OTHER, 'here');
      const sent = await f.stranger.calls.registerJudge(OTHER, 'here', signature);
      await expect(sent).to.emit(f.registry, 'JudgeRegistered').withArgs(f.stranger.address, OTHER, 'here');
      const stored = await f.registry.getJudge(f.stranger.address);
      expect([...stored]).to.deep.equal([OTHER, sent.blockNumber, 'here', signature]);
    });

    it('refuses a second registration', async () => {
      await expect(f.judge.calls.registerJudge(OTHER, ENDPOINT, await f.sign(f.judge, OTHER)))
        .to.be.revertedWithCustomError(f.registry, 'JudgeAlreadyRegistered')
        .withArgs(f.judge.address);
    });

    it('refuses a key of zeros', async () => {
      const sent = f.stranger.calls.registerJudge(ZeroHash, ENDPOINT, await f.sign(f.stranger, ZeroHash));
      await expect(sent).to.be.revertedWithCustomError(f.registry, 'ZeroValue');
    });

    it('takes an endpoint of 512 bytes and no more', async () => {
      const register = async (endpoint: string): Promise<unknown> =>
        f.stranger.calls.registerJudge(KEY, endpoint, await f.sign(f.stranger, KEY, endpoint));
      await expect(register('x'.repeat(513)))
        .to.be.revertedWithCustomError(f.registry, 'EndpointTooLong')
        .withArgs(513, 512);
      await expect(register('x'.repeat(512))).to.emit(f.registry, 'JudgeRegistered');
    });

    const signatures: Record<string, () => Promise<string> | string> = {
      'of another account': () => f.sign(f.judge),
      'of another key': () => f.sign(f.stranger, OTHER),
      'of another endpoint': () => f.sign(f.stranger, KEY, 'elsewhere'),
      'for another chain': () => f.sign(f.stranger, KEY, ENDPOINT, { chainId: 1 }),
      'for another contract': () => f.sign(f.stranger, KEY, ENDPOINT, { verifyingContract: f.judge.address }),
      'that is malformed': () => '0x1234',
    };
    for (const [what, sign] of Object.entries(signatures)) {
      it(`refuses a signature ${what}`, async () => {
        await expect(f.stranger.calls.registerJudge(KEY, ENDPOINT, await sign()))
          .to.be.revertedWithCustomError(f.registry, 'InvalidJudgeSignature')
          .withArgs(f.stranger.address);
      });
    }
  });

  describe('publish', () => {
    it('stores the work', async () => {
      const [provider, judge] = [f.provider.address, f.judge.address];
      const workId = workIdOf(provider, OTHER);
      const sent = await f.provider.calls.publish(OTHER, judge);
      await expect(sent).to.emit(f.registry, 'WorkPublished').withArgs(workId, provider, judge, OTHER);
      expect([...(await f.registry.getWork(workId))]).to.deep.equal([provider, sent.blockNumber, judge, OTHER]);
    });

    it("lets nobody take another's id by sending first", async () => {
      await f.stranger.calls.publish(OTHER, f.judge.address);
      await f.provider.calls.publish(OTHER, f.judge.address);
      for (const { address } of [f.stranger, f.provider]) {
        expect((await f.registry.getWork(workIdOf(address, OTHER))).provider).to.equal(address);
      }
    });

    it('refuses to publish a manifest again, even with another Judge', async () => {
      await f.stranger.calls.registerJudge(KEY, ENDPOINT, await f.sign(f.stranger));
      await expect(f.provider.calls.publish(MANIFEST, f.stranger.address))
        .to.be.revertedWithCustomError(f.registry, 'WorkAlreadyPublished')
        .withArgs(f.workId);
    });

    it('refuses a Judge that is not registered', async () => {
      for (const judge of [f.stranger.address, ZeroAddress]) {
        await expect(f.provider.calls.publish(OTHER, judge))
          .to.be.revertedWithCustomError(f.registry, 'UnknownJudge')
          .withArgs(judge);
      }
    });

    it('refuses a Provider as its own Judge', async () => {
      await expect(f.judge.calls.publish(OTHER, f.judge.address))
        .to.be.revertedWithCustomError(f.registry, 'JudgeIsProvider')
        .withArgs(f.judge.address);
    });

    it('refuses a hash of zeros', async () => {
      const sent = f.provider.calls.publish(ZeroHash, f.judge.address);
      await expect(sent).to.be.revertedWithCustomError(f.registry, 'ZeroValue');
    });
  });

  describe('anchorSales', () => {
    it('stores the block of the batch', async () => {
      const sent = await f.provider.calls.anchorSales(f.workId, OTHER);
      await expect(sent).to.emit(f.registry, 'SalesAnchored').withArgs(f.workId, OTHER);
      expect(await f.registry.batchBlock(f.workId, OTHER)).to.equal(sent.blockNumber);
    });

    it('refuses to anchor a root again', async () => {
      await expect(f.provider.calls.anchorSales(f.workId, TREE.root))
        .to.be.revertedWithCustomError(f.registry, 'BatchAlreadyAnchored')
        .withArgs(f.workId, TREE.root);
    });

    it("lets nobody take another's root by sending first", async () => {
      await f.stranger.calls.publish(MANIFEST, f.judge.address);
      await f.stranger.calls.anchorSales(workIdOf(f.stranger.address, MANIFEST), OTHER);
      await expect(f.provider.calls.anchorSales(f.workId, OTHER)).to.emit(f.registry, 'SalesAnchored');
    });

    it('refuses every caller but the Provider', async () => {
      for (const { calls, address } of [f.deployer, f.judge, f.stranger]) {
        await expect(calls.anchorSales(f.workId, OTHER))
          .to.be.revertedWithCustomError(f.registry, 'NotProvider')
          .withArgs(f.workId, address);
      }
    });

    it('refuses an unknown work', async () => {
      await expect(f.provider.calls.anchorSales(OTHER, TREE.root))
        .to.be.revertedWithCustomError(f.registry, 'UnknownWork')
        .withArgs(OTHER);
    });

    it('refuses a root of zeros', async () => {
      const sent = f.provider.calls.anchorSales(f.workId, ZeroHash);
      await expect(sent).to.be.revertedWithCustomError(f.registry, 'ZeroValue');
    });
  });
});

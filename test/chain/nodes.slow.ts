import assert from 'node:assert/strict';
import { type ChildProcess, execFile } from 'node:child_process';
import { promisify } from 'node:util';

import { concat, getCreate2Address, keccak256, parseUnits, toQuantity, Wallet, ZeroHash } from 'ethers';
import { z } from 'zod';

import {
  type ChainOptions,
  deployRegistry,
  ensureLocalRegistry,
  LOCAL_REGISTRY,
  Registry,
  type RegistryWriter,
} from '../../src/chain';
import { RegistryFactory } from '../../src/chain/contract';
import { CREATE2_DEPLOYER } from '../../src/chain/origin';
import { Rpc } from '../../src/chain/rpc/connection';
import {
  allCases,
  type Call,
  DAY,
  fundedWallet,
  httpServer,
  type Parties,
  post,
  random,
  type Reply,
  ROOT,
  sell,
  startProgram,
  stopProgram,
  until,
} from './support';

const NODES = {
  'npx hardhat node': [require.resolve('hardhat/internal/cli/bootstrap.js'), 'node', '--hostname', '127.0.0.1'],
  Anvil: [`${ROOT}/node_modules/@foundry-rs/anvil/bin.mjs`, '--host', '127.0.0.1'],
};

for (const [name, command] of Object.entries(NODES)) {
  describe(`the registry on ${name}`, () => {
    let child: ChildProcess;
    let url: string;
    let node: Rpc;
    let registry: Registry;
    let p: Parties;
    const cleanups: (() => unknown)[] = [];

    // Anvil answers to Hardhat's names for the development methods.
    const ask = (method: string, ...params: unknown[]): Promise<unknown> => node.ask(z.unknown(), method, ...params);
    const mine = (): Promise<unknown> => ask('evm_mine');
    const sentCount = (): Promise<number> => node.nonce(p.provider.address, 'latest');
    const connect = async (options: Partial<ChainOptions> = {}): Promise<Registry> => {
      const connected = await Registry.connect({ rpc: url, ...options });
      cleanups.push(() => connected.close());
      return connected;
    };
    const proxy = async (handle: (call: Call, pass: () => Promise<Reply>) => Promise<Reply>): Promise<string> => {
      const server = await httpServer((call) =>
        handle(call, async () => ({ body: await (await post(url, call)).text() })),
      );
      cleanups.push(server.close);
      return server.url;
    };
    /** A writer of the Provider's, and the hashes of the transactions that the node has taken from it. */
    const watched = async (options?: Partial<ChainOptions>): Promise<[RegistryWriter, string[], Registry]> => {
      const sent: string[] = [];
      const rpc = await proxy(async (call) => {
        const body = (await (await post(url, call)).json()) as { result?: string };
        if (call.method === 'eth_sendRawTransaction' && body.result) sent.push(body.result);
        return { body };
      });
      const connected = await connect({ rpc, ...options });
      return [connected.writer(p.providerWallet), sent, connected];
    };
    const mineUntil = async (writing: Promise<unknown>, before?: () => Promise<unknown>): Promise<void> => {
      let settled = false;
      writing.finally(() => (settled = true)).catch(() => undefined);
      await until(async () => {
        await before?.();
        await mine();
        return settled;
      });
      await writing;
    };
    const assertAnchored = async (root: string): Promise<void> => assert.ok(await registry.batch(p.workId, root));
    const transfer = async (nonce: number, fee: bigint): Promise<unknown> => {
      const fields = { to: p.judge.address, nonce, chainId: 31337, gasLimit: 21_000 };
      const signed = await p.providerWallet.signTransaction({
        ...fields,
        maxFeePerGas: fee,
        maxPriorityFeePerGas: fee,
      });
      return ask('eth_sendRawTransaction', signed);
    };
    const deploy = (env: object = {}): Promise<{ stdout: string }> =>
      promisify(execFile)('npm', ['run', '--silent', 'deploy'], {
        cwd: ROOT,
        env: { ...process.env, CARDMARK_RPC: url, CARDMARK_DEPLOYER_KEY: '', ...env },
      });

    before(async () => {
      const started = await startProgram([...command, '--port', '0'], /127\.0\.0\.1:\d+(?=\D)/);
      child = started.child;
      url = `http://${started.match[0]}`;
      node = await Rpc.connect(url);
      await assert.rejects(connect(), /no cardmark registry/);
      await fundedWallet(url);
      assert.equal((await deploy()).stdout, `The registry is at ${LOCAL_REGISTRY}\n`);
      registry = await Registry.connect({ rpc: url, chainId: 31337 });
    });
    beforeEach(async () => {
      await ask('hardhat_setNextBlockBaseFeePerGas', toQuantity(parseUnits('1', 'gwei')));
      await mine();
      p = await sell(url, registry);
    });
    afterEach(async () => {
      for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
      await mine();
      await ask('evm_setAutomine', true);
    });
    after(() => stopProgram(child));

    it('deploys to an address that proves its origin where the chain has the CREATE2 deployer', async () => {
      const account = await fundedWallet(url);
      const [first, second] = [await deployRegistry(url, account), await deployRegistry(url, account)];
      assert.notEqual(first.registry, second.registry);
      for (const { registry: address, block, transaction } of [first, second]) {
        const origin = await (await connect({ registry: address })).origin();
        assert.deepEqual(origin, name === 'Anvil' ? { proof: 'address' } : { proof: 'transaction', block });
        assert.match(transaction!, /^0x[0-9a-f]{64}$/);
      }
      if (name !== 'Anvil') return;
      // Another creation code that returns the same runtime code, under the first salt.
      const [from] = (await ask('eth_accounts')) as string[];
      const other = `${RegistryFactory.bytecode}00`;
      await ask('eth_sendTransaction', { from, to: CREATE2_DEPLOYER, data: concat([ZeroHash, other]) });
      const address = getCreate2Address(CREATE2_DEPLOYER, ZeroHash, keccak256(other));
      await until(async () => (await ask('eth_getCode', address, 'latest')) !== '0x');
      await assert.rejects(connect({ registry: address }), /does not show that the registry/);
    });

    it('deploys with a key of the user, and finds the local registry again', async () => {
      const { stdout } = await deploy({ CARDMARK_DEPLOYER_KEY: p.providerWallet.privateKey });
      const second = await connect({ registry: stdout.trim().split(' ').at(-1) });
      assert.equal(await second.work(p.workId), undefined);
      assert.equal(await ensureLocalRegistry(url), LOCAL_REGISTRY);
    });

    it('runs cases to their ends, and names refusals', async () => {
      const first = await p.provider.openCase(p.opening);
      const second = await p.provider.openCase({ ...p.opening, number: 2 });
      await p.judge.summon(first);
      await assert.rejects(p.provider.summon(second), { reason: 'NotJudge' });
      await assert.rejects(p.judge.rule(first, 'defaulted', random()), { reason: 'AnswerStillDue' });
      await assert.rejects(
        registry.writer(new Wallet(random())).publish(random(), p.judge.address),
        /too little funds/,
      );
      await ask('evm_increaseTime', 15 * DAY);
      await mine();
      await p.judge.rule(first, 'defaulted', random());
      await ask('evm_increaseTime', 16 * DAY);
      await mine();
      assert.equal((await registry.case(first))?.outcome, 'defaulted');
      assert.equal((await registry.case(second))?.outcome, 'lapsed');
      const { opened, ruled } = await registry.timeline(first);
      assert.ok(ruled && ruled.time >= opened.time + 15 * DAY);
    });

    it('sends a dropped transaction again', async () => {
      await ask('evm_setAutomine', false);
      const [[writer, sent], root] = [await watched({ stuckMs: 200 }), random()];
      const writing = writer.anchorSales(p.workId, root);
      await until(() => sent.length === 1);
      await ask('hardhat_dropTransaction', sent[0]);
      await until(() => sent.length === 2);
      await mineUntil(writing);
      await assertAnchored(root);
    });

    it('raises the fee of a stuck transaction, and pays for one', async () => {
      await ask('evm_setAutomine', false);
      const [[writer, sent], root, before] = [await watched({ stuckMs: 100 }), random(), await sentCount()];
      const writing = writer.anchorSales(p.workId, root);
      await until(() => sent.length === 1);
      await mineUntil(writing, () => ask('hardhat_setNextBlockBaseFeePerGas', toQuantity(parseUnits('500', 'gwei'))));
      await assertAnchored(root);
      assert.equal(await ask('eth_getTransactionReceipt', sent[0]), null);
      assert.equal(await sentCount(), before + 1);
    });

    it('takes the next nonce when another transaction replaces its own', async () => {
      await ask('evm_setAutomine', false);
      const [[writer, sent], root, before] = [await watched({ stuckMs: 2000 }), random(), await sentCount()];
      const writing = writer.anchorSales(p.workId, root);
      await until(() => sent.length === 1);
      await transfer(before, parseUnits('100', 'gwei'));
      await mineUntil(writing);
      await assertAnchored(root);
      assert.equal(await sentCount(), before + 2);
    });

    it('gets past a cheap transaction that a dead process left in its way', async () => {
      await ask('evm_setAutomine', false);
      await transfer(await sentCount(), parseUnits('2', 'gwei'));
      const dear = (): Promise<unknown> =>
        ask('hardhat_setNextBlockBaseFeePerGas', toQuantity(parseUnits('50', 'gwei')));
      await dear();
      await mine();
      const [[writer], root] = [await watched({ stuckMs: 100 }), random()];
      await mineUntil(writer.anchorSales(p.workId, root), dear);
      await assertAnchored(root);
    });

    it('waits for the transaction of an earlier process, and sends no second one', async () => {
      await ask('evm_setAutomine', false);
      const [[first, sent, dying], root, before] = [await watched(), random(), await sentCount()];
      const cut = assert.rejects(first.anchorSales(p.workId, root), /closed/);
      await until(() => sent.length === 1);
      dying.close();
      await cut;

      let looked = false;
      const writer = (await connect()).writer(p.providerWallet, (job) => job().finally(() => (looked = true)));
      const writing = writer.anchorSales(p.workId, root);
      await until(() => looked);
      await mineUntil(writing);
      await assertAnchored(root);
      assert.equal(await sentCount(), before + 1);
    });

    it('writes again what a reorganisation took away before it was confirmed', async () => {
      const [[writer, sent], root] = [await watched({ confirmations: 3, stuckMs: 200 }), random()];
      const fork = await ask('evm_snapshot');
      const writing = writer.anchorSales(p.workId, root);
      await until(async () => sent.length === 1 && !!(await registry.batch(p.workId, root)));
      await mine();
      assert.equal(await ask('evm_revert', fork), true);
      await mineUntil(writing);
      assert.ok(sent.length >= 2);
      assert.ok(await (await connect({ confirmations: 3 })).batch(p.workId, root));
    });

    it('lets processes that share an account and no lock write at once', async () => {
      const writers = [await connect(), await connect(), await connect()].map((one) => one.writer(p.providerWallet));
      const [roots, before] = [Array.from({ length: 30 }, random), await sentCount()];
      await Promise.all(roots.map((root, n) => writers[n % 3].anchorSales(p.workId, root)));
      for (const root of roots) await assertAnchored(root);
      assert.equal(await sentCount(), before + 30);
    });

    it('writes once through an outage that starts at any request, its answer lost', async () => {
      let requests = 0;
      let outage = Infinity;
      const rpc = await proxy(async (_, pass) => {
        const n = requests++ - outage;
        if (n === 0) await pass();
        return n === 0 ? 'hang up' : n === 1 ? { status: 503, body: 'down' } : pass();
      });
      const writer = (await connect({ rpc })).writer(p.providerWallet);
      for (outage = 0; outage < requests || outage === 0; outage++) {
        const [root, before] = [random(), await sentCount()];
        requests = 0;
        await writer.anchorSales(p.workId, root);
        await assertAnchored(root);
        assert.equal(await sentCount(), before + 1);
      }
      assert.ok(outage > 5);
    });

    const limits: Record<string, Reply> = {
      'an error': { status: 400, body: { error: { code: -32602, message: 'at most 100 blocks' } } },
      'a timeout': { status: 504, body: 'gateway timeout' },
    };
    for (const [what, refusal] of Object.entries(limits)) {
      it(`finds every case through a service that meets a wide log query with ${what}`, async () => {
        const expected: string[] = [];
        for (let number = 1; number <= 4; number++) {
          expected.push(await p.provider.openCase({ ...p.opening, number }));
          await ask('hardhat_mine', toQuantity(99));
        }
        const rpc = await proxy(async ({ method, params }, pass) => {
          const range = params[0] as Record<string, string>;
          return method === 'eth_getLogs' && Number(range.toBlock) - Number(range.fromBlock) >= 100 ? refusal : pass();
        });
        const limited = await connect({ rpc });
        const found = await allCases(limited, p.judge.address);
        assert.deepEqual(found, { cases: expected, nextBlock: (await node.head()) + 1 });
        assert.deepEqual(await limited.timeline(expected[3]), await registry.timeline(expected[3]));
      });
    }

    it('settles on one registry when the first account was used before', async () => {
      await ask('hardhat_setCode', LOCAL_REGISTRY, '0x00');
      const [one, two] = await Promise.all([ensureLocalRegistry(url), ensureLocalRegistry(url)]);
      assert.notEqual(one, LOCAL_REGISTRY);
      assert.deepEqual([two, await ensureLocalRegistry(url)], [one, one]);
      await connect({ registry: one });
    });
  });
}

import assert from 'node:assert/strict';
import { appendFile, mkdtemp, open, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { mock } from 'node:test';

import { toQuantity } from 'ethers';

import { ensureLocalRegistry, LOCAL_REGISTRY, LocalChain, type LocalChainOptions, Registry } from '../../../src/chain';
import { DAY, fundedWallet, post, random, sell, until } from '../support';

describe('LocalChain', () => {
  let dir: string;
  let journal: string;
  const opened: LocalChain[] = [];

  const start = async (options?: LocalChainOptions): Promise<LocalChain> => {
    opened.push(await LocalChain.open(dir, options));
    return opened.at(-1)!;
  };
  const ask = <T = string>(chain: LocalChain, method: string, ...params: unknown[]): Promise<T> =>
    chain.provider.request({ method, params });
  /** The newest block, whose hash covers all before it. */
  const tip = async (chain: LocalChain): Promise<{ number: number; hash: string; time: number }> => {
    const block = await ask<Record<string, string>>(chain, 'eth_getBlockByNumber', 'latest', false);
    return { number: Number(block.number), hash: block.hash, time: Number(block.timestamp) };
  };
  const reopen = async (chain: LocalChain): Promise<LocalChain> => {
    const before = await tip(chain);
    await chain.close();
    const again = await start();
    assert.deepEqual(await tip(again), before);
    return again;
  };

  beforeEach(async () => {
    dir = await mkdtemp(join(tmpdir(), 'cardmark-chain-'));
    journal = join(dir, 'journal.jsonl');
  });
  afterEach(async () => {
    mock.restoreAll();
    await Promise.all(opened.splice(0).map((chain) => chain.close()));
    await rm(dir, { recursive: true });
  });

  it('comes back with the same blocks after writes, reverts, refusals, simulations and time jumps', async () => {
    const chain = await start();
    const { workId, manifestHash } = await sell(chain.provider, await Registry.connect({ rpc: chain.provider }));
    const [from] = await ask<string[]>(chain, 'eth_accounts');
    const reverted = await ask(chain, 'eth_sendTransaction', { from, to: LOCAL_REGISTRY, gas: '0x10000' });
    await assert.rejects(ask(chain, 'eth_sendTransaction', { from, to: from, nonce: '0x99' }), /nonce too high/i);
    await assert.rejects(ask(chain, 'eth_sendTransaction', { from, to: from, gasPrice: '0x1' }), /too low/i);
    await assert.rejects(ask(chain, 'eth_sendTransaction', { from, to: from, gas: toQuantity(4e7) }), /gas limit/i);
    await assert.rejects(ask(chain, 'eth_sendRawTransaction', '0x1234'), { code: -32602 });
    await ask(chain, 'eth_getBlockByNumber', 'pending', false);
    await ask(chain, 'evm_mine');
    await chain.advanceTime(DAY);
    await fundedWallet(chain.provider);

    const again = await reopen(chain);
    assert.equal((await ask<{ status: string }>(again, 'eth_getTransactionReceipt', reverted)).status, '0x0');
    assert.equal((await (await Registry.connect({ rpc: again.provider })).work(workId))?.manifestHash, manifestHash);
    await fundedWallet(again.provider);
    await reopen(again);
  });

  it('stamps blocks with the present plus the jumps, and never goes back', async () => {
    let clock = 2_000_000_000;
    mock.method(Date, 'now', () => clock * 1000);
    const minedAt = async (chain: LocalChain): Promise<number> => {
      await ask(chain, 'evm_mine');
      return (await tip(chain)).time;
    };
    const chain = await start();
    assert.deepEqual([await minedAt(chain), await minedAt(chain)], [clock, clock]);
    await ask(chain, 'evm_increaseTime', DAY);
    clock += 7 * DAY;
    const again = await reopen(chain);
    const present = clock + DAY;
    assert.equal(await minedAt(again), present);
    clock -= 3 * DAY;
    assert.equal(await minedAt(again), present);
    await again.advanceTime(60);
    assert.equal((await tip(again)).time, present + 60);
    await ask(again, 'evm_mine', present + 100);
    assert.equal((await tip(await reopen(again))).time, present + 100);
  });

  it('drops a torn last line and goes on', async () => {
    const chain = await start();
    const before = await tip(chain);
    await chain.close();
    await appendFile(journal, '{"time":17,"transaction":"0x02f8');
    const again = await start();
    assert.deepEqual(await tip(again), before);
    await fundedWallet(again.provider);
    await reopen(again);
  });

  it('finishes a first start that was cut short', async () => {
    await (await start()).close();
    const text = await readFile(journal, 'utf8');
    for (const length of [0, 10, text.indexOf('\n') + 100]) {
      await writeFile(journal, text.slice(0, length));
      const chain = await start();
      assert.equal((await Registry.connect({ rpc: chain.provider })).domain.verifyingContract, LOCAL_REGISTRY);
      await chain.close();
    }
  });

  it('names the line of a damaged journal, and leaves the file as it is', async () => {
    const chain = await start();
    await fundedWallet(chain.provider);
    await fundedWallet(chain.provider);
    await chain.close();
    const lines = (await readFile(journal, 'utf8')).split('\n');
    const later = lines[2].replace(/"time":(\d+)/, (_, time) => `"time":${Number(time) + 1}`);
    const damages: [lines: string[], message: RegExp, name?: string][] = [
      [lines.with(2, 'nonsense'), /damaged at line 3/],
      [lines.with(2, later), /damaged at line 3/],
      [lines.toSpliced(2, 1), /damaged at line 3/],
      [lines.with(0, '{"format":"cardmark-chain","version":2}'), /version 2.*upgrade cardmark/, 'UnknownVersionError'],
    ];
    for (const [changed, message, name = 'InputError'] of damages) {
      await writeFile(journal, changed.join('\n'));
      await assert.rejects(start(), { name, message });
      assert.equal(await readFile(journal, 'utf8'), changed.join('\n'));
    }
  });

  it('acknowledges nothing, and stops, once the disk fails', async () => {
    const chain = await start();
    const file = await open(journal);
    mock.method(Object.getPrototypeOf(file), 'datasync', () => Promise.reject(new Error('no space left')));
    await file.close();
    await assert.rejects(ask(chain, 'evm_mine'), { name: 'UnavailableError', message: /cannot write/ });
    await assert.rejects(tip(chain), { name: 'UnavailableError' });
  });

  it('refuses a second opener until the first has closed, and a folder that is a file', async () => {
    const chain = await start();
    await assert.rejects(start(), { name: 'InputError', message: /is in use/ });
    await assert.rejects(LocalChain.open(journal), { name: 'InputError', message: /cannot keep a chain in/ });
    await reopen(chain);
    await assert.rejects(tip(chain), /closed/);
  });

  it('rolls blocks, clock and journal back to a checkpoint, as often as asked', async () => {
    const chain = await start();
    const before = await tip(chain);
    const rollBack = await chain.checkpoint();
    await chain.advanceTime(100 * DAY);
    const later = await chain.checkpoint();
    for (let round = 0; round < 2; round++) {
      await fundedWallet(chain.provider);
      await rollBack();
      assert.deepEqual(await tip(chain), before);
    }
    await assert.rejects(later(), /checkpoint is gone/);
    await fundedWallet(chain.provider);
    assert.ok((await tip(chain)).time < before.time + DAY);
    await reopen(chain);
  });

  it('mines by the clock when given a block time, and so confirms', async () => {
    await assert.rejects(start({ blockTime: 0 }), /block time must be/);
    const chain = await start({ blockTime: 0.02 });
    const registry = await Registry.connect({ rpc: chain.provider, confirmations: 3 });
    const judge = registry.writer(await fundedWallet(chain.provider));
    await judge.registerJudge(random(), '');
    assert.equal((await registry.judge(judge.address))?.endpoint, '');
    const seen = await tip(chain);
    await until(async () => (await tip(chain)).number > seen.number);
    await chain.close();
    assert.notEqual(await ask(await start(), 'eth_getBlockByHash', seen.hash, false), null);
  });

  describe('listen', () => {
    let chain: LocalChain;
    let url: string;
    const codeOf = async (response: Response): Promise<number[]> => [
      response.status,
      ((await response.json()) as { error: { code: number } }).error.code,
    ];
    before(async () => {
      chain = await LocalChain.inMemory();
      url = await chain.listen(0);
    });
    after(() => chain.close());

    it('serves the registry on loopback, with the reasons of its refusals', async () => {
      assert.match(url, /^http:\/\/127\.0\.0\.1:\d+$/);
      assert.equal(await ensureLocalRegistry(url), LOCAL_REGISTRY);
      const { judge, workId } = await sell(url, await Registry.connect({ rpc: url }));
      await assert.rejects(judge.anchorSales(workId, random()), { reason: 'NotProvider' });
      const health = { status: 'ok', chainId: 31337, registry: LOCAL_REGISTRY, block: (await tip(chain)).number };
      assert.deepEqual(await (await fetch(`${url}/health`)).json(), health);
    });

    it('answers a batch call by call, and a notification not at all', async () => {
      const calls = [{ id: 'a', method: 'eth_chainId' }, { method: 'eth_chainId' }, { id: 2, method: 'no' }, 5];
      const answers = (await (await post(url, calls)).json()) as {
        id: unknown;
        result?: string;
        error?: { code: number };
      }[];
      assert.deepEqual(
        answers.map(({ id, result, error }) => [id, result ?? error?.code]),
        [
          ['a', '0x7a69'],
          [2, -32601],
          [null, -32600],
        ],
      );
      assert.equal((await post(url, calls[1])).status, 204);
    });

    it('refuses what is malformed or too large', async () => {
      const call = { id: 1, method: 'eth_chainId' };
      assert.deepEqual(await codeOf(await post(url, '{')), [400, -32700]);
      assert.deepEqual(await codeOf(await post(url, call, 'text/plain')), [415, -32600]);
      assert.deepEqual(await codeOf(await post(url, Array(101).fill(call))), [200, -32600]);
      assert.deepEqual(await codeOf(await post(url, { ...call, pad: 'x'.repeat(2 ** 20) })), [413, -32600]);
      for (const params of [[-1], [1e15], ['soon'], { seconds: 1 }]) {
        assert.deepEqual(await codeOf(await post(url, { id: 1, method: 'evm_increaseTime', params })), [200, -32602]);
      }
    });

    it('refuses the development methods that a journal cannot replay', async () => {
      for (const method of ['hardhat_setBalance', 'hardhat_reset', 'evm_snapshot', 'evm_revert', 'evm_setAutomine']) {
        assert.deepEqual(await codeOf(await post(url, { id: 1, method, params: [] })), [200, -32601]);
      }
    });

    it('says when its port is taken', async () => {
      await assert.rejects(chain.listen(Number(new URL(url).port)), { name: 'InputError', message: /port is in use/ });
    });
  });
});

import assert from 'node:assert/strict';
import { inspect } from 'node:util';

import { Transaction } from 'ethers';

import { type ChainOptions, ensureLocalRegistry, fundIfLocal, LocalChain, Registry } from '../../../src/chain';
import { raiseFees } from '../../../src/chain/rpc/fees';
import { httpServer, intercept, type Parties, random, type Reply, sell } from '../support';

describe('the connection to a chain', () => {
  const KEY = 'secret-api-key';
  let chain: LocalChain;
  let p: Parties;
  const input = (message: RegExp): object => ({ name: 'InputError', message });
  const connect = (options: Partial<ChainOptions>): Promise<Registry> =>
    Registry.connect({ rpc: chain.provider, ...options });

  before(async () => {
    chain = await LocalChain.inMemory();
    p = await sell(chain.provider, await connect({}));
  });
  after(() => chain.close());

  it('refuses a wrong chain id, an address with no registry, and bad settings', async () => {
    await assert.rejects(connect({ chainId: 1 }), input(/chain id 31337, not 1/));
    await assert.rejects(connect({ registry: p.judge.address }), input(/nothing is deployed there.*cardmark deploy/));
    await assert.rejects(connect({ registry: 'here' }), input(/registry must be an address/));
    await assert.rejects(connect({ confirmations: 0 }), input(/confirmations must be .* at least 1, not 0/));
    for (const rpc of ['localhost:8545', 'ws://127.0.0.1', '']) await assert.rejects(connect({ rpc }), input(/http/));
  });

  it('refuses a contract that differs from the registry by one byte', async () => {
    const rpc = intercept(chain.provider, async ({ method }, pass) =>
      method === 'eth_getCode' ? `${await pass()}00` : pass(),
    );
    await assert.rejects(connect({ rpc }), input(/the contract there is another one/));
  });

  const replies: Record<string, [Reply, string, RegExp]> = {
    'hangs up': ['hang up', 'UnavailableError', /cannot be reached/],
    'is busy': [{ status: 429, body: KEY }, 'UnavailableError', /HTTP 429/],
    'denies access': [{ status: 401, body: KEY }, 'InputError', /API key/],
    'is a web site': [{ body: `<html>${KEY}</html>` }, 'InputError', /not answer eth_chainId in JSON-RPC/],
    'answers nonsense': [{ body: { result: KEY } }, 'InputError', /malformed answer/],
    'answers without end': [{ body: ' '.repeat(17 * 2 ** 20) }, 'InputError', /answer of over/],
    'repeats the key': [{ body: { error: { code: -1, message: `bad\nkey ${KEY}` } } }, 'InputError', /bad key …/],
  };
  for (const [what, [reply, name, message]] of Object.entries(replies)) {
    it(`shows only the origin of a server that ${what}`, async () => {
      const server = await httpServer(() => reply);
      const rpc = `${server.url.replace('//', `//me:${KEY}@`)}/v3/${KEY}?key=${KEY}`;
      const error = await connect({ rpc }).catch((thrown: Error) => thrown);
      await server.close();
      assert.ok(error instanceof Error);
      assert.equal(error.name, name);
      assert.match(error.message, message);
      assert.ok(error.message.includes(server.url));
      assert.ok(!inspect(error, { depth: null }).includes(KEY));
    });
  }

  it("sends a URL's user and password as basic authentication", async () => {
    const server = await httpServer(async (call, { authorization }) =>
      authorization === `Basic ${btoa('me:p@ss')}`
        ? { body: { result: await chain.provider.request(call) } }
        : { status: 401, body: '' },
    );
    const registry = await connect({ rpc: server.url.replace('//', '//me:p%40ss@') }).finally(server.close);
    assert.equal(registry.domain.chainId, 31337);
  });

  it('rides out an outage once connected, for as long as its patience lasts', async () => {
    let failures = 0;
    const rpc = intercept(chain.provider, (_, pass) => {
      if (failures-- > 0) throw new Error(`no route to /${KEY}`);
      return pass();
    });
    const [patient, hasty] = [await connect({ rpc }), await connect({ rpc, patienceMs: 20 })];
    failures = 2;
    assert.equal((await patient.work(p.workId))?.manifestHash, p.manifestHash);
    failures = Infinity;
    await assert.rejects(hasty.now(), { name: 'UnavailableError', message: /through its provider$/ });
  });

  it('passes on the reason of a node that will not take a transaction', async () => {
    const rpc = intercept(chain.provider, ({ method }, pass) => {
      if (method === 'eth_sendRawTransaction') throw { code: -32000, message: 'sender not on the allow list' };
      return pass();
    });
    const writing = (await connect({ rpc })).writer(p.providerWallet).anchorSales(p.workId, random());
    await assert.rejects(writing, { message: /not on the allow list/ });
  });

  it('gives up on a node that takes transactions and loses them', async () => {
    const rpc = intercept(chain.provider, ({ method }, pass) =>
      method === 'eth_sendRawTransaction' ? random() : pass(),
    );
    const writing = (await connect({ rpc, stuckMs: 1 })).writer(p.providerWallet).anchorSales(p.workId, random());
    await assert.rejects(writing, { name: 'UnavailableError', message: /after 20 offers/ });
  });

  it('pays by gas price where blocks have no base fee, and broadcasts inside the lock', async () => {
    let locked = false;
    const sent: unknown[] = [];
    const rpc = intercept(chain.provider, async ({ method, params }, pass) => {
      if (method === 'eth_sendRawTransaction') sent.push([Transaction.from(params[0] as string).type, locked]);
      return method === 'eth_getBlockByNumber' ? { ...((await pass()) as object), baseFeePerGas: undefined } : pass();
    });
    const writer = (await connect({ rpc })).writer(p.providerWallet, (job) => {
      locked = true;
      return job().finally(() => (locked = false));
    });
    await writer.anchorSales(p.workId, random());
    assert.deepEqual(sent, [[0, true]]);
  });

  it('raises a fee enough to replace, and never past eight times the going price', () => {
    const going = { max: 1000n, tip: 100n };
    assert.deepEqual(raiseFees(going, going), { max: 1301n, tip: 131n });
    assert.deepEqual(raiseFees({ max: 10n, tip: 1n }, going), going);
    assert.deepEqual(raiseFees({ max: 7900n, tip: 7900n }, going), { max: 8000n, tip: 8000n });
  });

  it('neither funds nor deploys on a chain with another id, or with no unlocked accounts', async () => {
    for (const answers of [{ eth_chainId: '0x1' }, { eth_accounts: [] }] as Record<string, unknown>[]) {
      const rpc = intercept(chain.provider, ({ method }, pass) => answers[method] ?? pass());
      assert.equal(await fundIfLocal(rpc, p.judge.address), false);
      assert.equal(await ensureLocalRegistry(rpc), undefined);
    }
  });

  it('does not fund an account that has enough', async () => {
    const before = await chain.provider.request({ method: 'eth_blockNumber' });
    assert.equal(await fundIfLocal(chain.provider, p.judge.address), true);
    assert.equal(await chain.provider.request({ method: 'eth_blockNumber' }), before);
  });
});

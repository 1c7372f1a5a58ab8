import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { InputError, Judge } from '../../src';
import { Registry } from '../../src/chain';
import { registryAbi } from '../../src/chain/contract';
import { httpServer } from '../chain/support';
import { rejects, scratch, TINY, World } from '../support/world';

const KEY = 'secret-api-key';
const id = (n: number) => `0x${n.toString(16).padStart(64, '0')}`;

describe("what the servers give the Buyer's page", () => {
  let world: World, judge: Judge, node, work: string, registry: string;
  let reached: string[];
  let refusal: string | undefined;

  before(async () => {
    world = await World.open();
    work = (await world.publish(TINY)).work;
    registry = world.registry.domain.verifyingContract;
    reached = [];
    node = await httpServer(async (call) => {
      reached.push(JSON.stringify(call));
      if (refusal) return { body: { error: { code: -32_000, message: refusal } } };
      return { body: { result: await world.chain.provider.request(call) } };
    });
    judge = await Judge.open({ home: scratch(), rpc: `${node.url}/${KEY}` });
    await judge.init();
  });
  after(async () => {
    for (const open of [judge, node, world]) await open.close();
  });

  async function relay(options = {}) {
    const { url } = await judge.serve({ port: 0, behindProxy: true, ...options });
    const post = (body: string, headers = {}) =>
      fetch(`${url}/page/rpc`, { method: 'POST', body, headers: { 'content-type': 'application/json', ...headers } });
    const ask = (method: string, params: unknown[], caller = '127.0.0.2') =>
      post(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }), { 'x-forwarded-for': caller });
    const readWork = (n: number, caller?: string) =>
      ask('eth_call', [{ to: registry, data: registryAbi.encodeFunctionData('getWork', [id(n)]) }, 'latest'], caller);
    return { url, post, ask, readWork };
  }

  it("serves the page under a strict policy, with the Judge's chain and not its RPC URL", async () => {
    const { url } = await relay();
    const page = await fetch(url);
    const policy = page.headers.get('content-security-policy');
    expect(policy).to.match(/^default-src 'none'; script-src 'self' 'wasm-unsafe-eval';.*frame-ancestors 'none'$/);
    expect(policy).to.not.include('inline');
    expect((await fetch(url, { headers: { 'if-none-match': page.headers.get('etag')! } })).status).to.equal(304);
    const config = await (await fetch(`${url}/page/config.json`)).json();
    expect(config).to.include({ judge: judge.address, chainId: 31337, registry, rpc: 'page/rpc' });
    expect(JSON.stringify(config)).to.not.include(KEY);
    for (const name of ['..%2F..%2Findex.js', 'constructor'])
      expect((await fetch(`${url}/page/${name}`)).status).to.equal(404);
  });

  it('relays enough to prove the registry and read its records', async () => {
    const { url } = await relay();
    const config = await (await fetch(`${url}/page/config.json`)).json();
    const relayed = await Registry.connect({ ...config, rpc: `${url}/page/rpc` });
    expect(await relayed.work(work)).to.deep.equal(await world.registry.work(work));
    expect(await relayed.now()).to.equal(await world.registry.now());
  });

  it('relays no other method, contract, function or block, and nothing long, batched or from a form', async () => {
    const { post, ask } = await relay();
    const mark = 'ab'.repeat(20);
    const data = registryAbi.encodeFunctionData('getWork', [`0x${mark.padEnd(64, '0')}`]);
    const refused = [
      ask('eth_sendRawTransaction', [`0x${mark}`]),
      ask('eth_getBalance', [`0x${mark}`, 'latest']),
      ask('eth_getLogs', [{ address: `0x${mark}` }]),
      ask('eth_getCode', [`0x${mark}`, 'latest']),
      ask('eth_call', [{ to: `0x${mark}`, data }, 'latest']),
      ask('eth_call', [{ to: registry, data, gas: '0xffffff' }, 'latest']),
      ask('eth_call', [{ to: registry, data }, 'latest', { [registry]: { code: '0x00' } }]),
      ask('eth_call', [{ to: registry, data: `0x12345678${data.slice(10)}` }, 'latest']),
      ask('eth_getBlockByNumber', ['0x2', true]),
      post(JSON.stringify([{ id: 1, method: 'eth_call', params: [{ to: registry, data }, 'latest'] }])),
      post('{'),
    ];
    for (const reply of await Promise.all(refused)) expect((await reply.json()).error.code).to.equal(-32_601);
    expect(reached.filter((call) => call.includes(mark) || call.includes('["0x2",true]'))).to.deep.equal([]);
    expect((await post(' '.repeat(2000))).status).to.equal(413);
    expect((await post('{}', { 'content-type': 'text/plain' })).status).to.equal(403);
  });

  it("rations the Judge's node by caller and in all, and shares one answer among those who ask at once", async () => {
    const { readWork } = await relay({ pageReads: 20 });
    const statuses = async (reads: Promise<Response>[]) =>
      (await Promise.all(reads)).map(({ status }) => status).sort();
    expect(await statuses([1001, 1002, 1003].map((n) => readWork(n)))).to.deep.equal([200, 200, 429]);
    expect(await statuses([3, 4, 5].map((n) => readWork(1004, `127.0.0.${n}`)))).to.deep.equal([200, 200, 200]);
    expect(reached.filter((call) => call.includes(id(1004).slice(2))).length).to.be.within(1, 2);
    const many = await statuses(Array.from({ length: 40 }, (_, n) => readWork(2000 + n, `127.0.1.${n}`)));
    expect(many.filter((status) => status === 200).length).to.be.within(16, 17);
    await rejects(judge.serve({ port: 0, pageReads: 0 }), InputError, /whole number from 1/);
  });

  it('counts the addresses of one IPv6 subscriber as one caller', async () => {
    const { readWork } = await relay({ pageReads: 20 });
    const statuses: number[] = [];
    for (const [n, host] of ['1::1', '1::2', '1::3', '2::1'].entries())
      statuses.push((await readWork(3000 + n, `2001:db8:0:${host}`)).status);
    expect(statuses).to.deep.equal([200, 200, 429, 200]);
  });

  it("passes on no word of the node's errors", async () => {
    const { readWork } = await relay();
    await readWork(1);
    refusal = 'account 4711 is over its quota';
    const reply = await readWork(2).finally(() => (refusal = undefined));
    expect(reply.status).to.equal(503);
    expect(await reply.text()).to.not.match(/4711|127\.0|secret/);
  });

  it('lets any page read a refusal of a sale, and none the metrics or the relay', async () => {
    const { url } = await world.provider.serve({ port: 0, spareDecks: 0, rateLimit: 1 });
    const allowed = async (path: string, method: string) => {
      const { status, headers } = await fetch(path, { method });
      return [status, headers.get('access-control-allow-origin')];
    };
    const sale = `${url}/v1/sales/${id(1)}/1`;
    expect(await allowed(sale, 'PUT')).to.deep.equal([404, '*']);
    expect(await allowed(sale, 'PUT')).to.deep.equal([429, '*']);
    expect((await allowed(`${url}/metrics`, 'GET'))[1]).to.equal(null);
    expect(await allowed(`${(await relay()).url}/page/rpc`, 'OPTIONS')).to.deep.equal([404, null]);
  });

  it('exports over no other page, and with no password or dead RPC URL', async () => {
    const dir = scratch();
    await rejects(judge.exportPage(dir, { publicRpc: node.url.replace('//', '//me:word@') }), InputError, /password/);
    await rejects(judge.exportPage(dir, { publicRpc: 'chain' }), InputError, /must start with http/);
    mkdirSync(join(dir, 'site'));
    writeFileSync(join(dir, 'site', 'index.html'), 'mine');
    await rejects(judge.exportPage(join(dir, 'site'), { publicRpc: node.url }), InputError, /is another page/);
    for (let twice = 0; twice < 2; twice++) await judge.exportPage(dir, { publicRpc: node.url });
    expect(existsSync(join(dir, 'page', 'main.js'))).to.equal(true);
  });
});

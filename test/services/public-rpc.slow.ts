/** The main job, and the parts of it that broke, behind services that behave as public ones are documented to. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { Buyer, InputError, Judge, Provider, UnavailableError, verifyCase } from '../../src';
import { deployRegistry, Registry } from '../../src/chain';
import { fundedWallet, random, sell } from '../chain/support';
import { until } from '../support/processes';
import { picture, rejects, scratch, SMALL } from '../support/world';
import { MockRpc, PASSING_ERRORS, PROFILES } from './mock-rpc';

const YEAR = 365 * 86_400;
const closers: (() => unknown)[] = [];
const closeAll = async () => {
  for (const close of closers.splice(0).reverse()) await close();
};
const keep = <T extends { close() }>(open: T) => (closers.push(() => open.close()), open);

async function parties(mock: MockRpc, where = {}) {
  const dir = scratch();
  const network = { provider: () => provider.endpoint(), judge: () => judge.endpoint() };
  const as = (role) => ({ home: join(dir, role), rpc: mock.url, network });
  const judge = keep(await Judge.open({ ...as('judge'), ...where }));
  const provider = keep(await Provider.open({ ...as('provider'), ...where }));
  const buyer = keep(await Buyer.open(as('buyer')));
  await judge.init();
  const sellOne = async (options = {}) => {
    const { work } = await provider.publish(await picture(), { ...SMALL, judge: judge.address, ...options });
    const [{ link }] = await provider.invite([{ name: 'Ada' }], { work });
    return buyer.get(link, { judge: judge.address, out: dir });
  };
  return { dir, judge, provider, buyer, sellOne };
}

describe('the main job, with a year between the sale and the case', () => {
  afterEach(closeAll);
  const unlabelled = (next) => async (method, params) => {
    const answer = await PROFILES.arbitrum(next)(method, params);
    return answer?.l1BlockNumber ? { ...answer, l1BlockNumber: undefined } : answer;
  };
  const services = {
    ...Object.fromEntries(Object.entries(PROFILES).map(([name, profile]) => [name, [profile]])),
    'all of those at once': Object.values(PROFILES),
    'pruned, and counts blocks otherwise without saying how': [unlabelled, PROFILES.pruned],
  };

  for (const [name, profiles] of Object.entries(services)) {
    it(`ends in a verified conviction, with each write paid for once, on a service that is: ${name}`, async () => {
      const mock = keep(await MockRpc.start(...profiles));
      const deployer = await fundedWallet(mock.chain.provider);
      const { registry, block: registryBlock } = await deployRegistry(mock.url, deployer);
      const { dir, judge, provider, buyer, sellOne } = await parties(mock, { registry, registryBlock });
      // With no deposit the case has more steps, and time between them.
      const { file } = await sellOne({ deposit: 'none' });
      await mock.mine(30, YEAR / 30);

      await provider.accuse(file);
      expect((await judge.rule())[0]).to.include({ state: 'summoned' });
      await mock.mine(30);
      await buyer.answer();
      const [ruled] = await judge.rule();
      expect(ruled).to.include({ outcome: 'guilty' });
      await mock.mine(30);
      for (const party of [provider, buyer]) {
        const [{ caseFile }] = await party.cases({ out: dir });
        expect((await verifyCase(readFileSync(caseFile!, 'utf8'), { rpc: mock.url })).outcome).to.equal('guilty');
      }
      const { timeline } = JSON.parse(readFileSync(ruled.caseFile!, 'utf8'));
      for (const { transaction, sender } of Object.values(timeline)) {
        const mined = await mock.chain.provider.request({ method: 'eth_getTransactionReceipt', params: [transaction] });
        expect([mined.from, mined.status]).to.deep.equal([sender.toLowerCase(), '0x1']);
      }
      const paid = await Promise.all([deployer, judge, provider].map(({ address }) => mock.paidBy(address)));
      expect(paid).to.deep.equal([1, 3, 3]);
    });
  }
});

describe('a service', () => {
  let mock: MockRpc;
  beforeEach(async () => (mock = keep(await MockRpc.start())));
  afterEach(closeAll);
  const connect = async (options = {}) => keep(await Registry.connect({ rpc: mock.url, ...options }));
  const refuse = (message: string, more = {}) =>
    Promise.reject(Object.assign(new Error(message), { code: -32000, ...more }));

  it('may fail once in any of many words, from the first question on', async () => {
    const registry = await connect();
    for (const error of PASSING_ERRORS) {
      const errors = [error];
      mock.hook = () => (errors.length > 0 ? Promise.reject(errors.pop()) : undefined);
      expect(await registry.isBlacklisted(Wallet.createRandom().address), error.message).to.equal(false);
      if (error === PASSING_ERRORS.at(-1)) continue;
      errors.push(error);
      await connect();
    }
  });

  it('is left alone for as long as it asks', async () => {
    const registry = await connect();
    let until = 0;
    let early = 0;
    mock.hook = () => {
      if (until > 0 && Date.now() >= until) return undefined;
      if (until > 0) early++;
      until ||= Date.now() + 990;
      return refuse('slow down', { status: 429, headers: { 'retry-after': '1' } });
    };
    await registry.now();
    expect(early).to.equal(0);

    mock.hook = () => refuse('slow down', { status: 429, headers: { 'retry-after': '3000' } });
    await rejects(registry.now(), UnavailableError, /HTTP 429/);
    const calls = mock.calls.length;
    await rejects(registry.now(), UnavailableError, /asks for a pause of \d+ s/);
    expect(mock.calls).to.have.length(calls);
  });

  for (const stale of [/eth_call/, /eth_call|estimateGas|Receipt|ByHash|getCode/, /Count|Receipt|ByHash/, /./]) {
    it(`is paid once for a write though its answers to ${stale} lag for a while`, async () => {
      const { providerWallet, judge } = await sell(
        mock.chain.provider,
        await Registry.connect({ rpc: mock.chain.provider }),
      );
      const [writer, before] = [
        (await connect({ stuckMs: 2000 })).writer(providerWallet),
        await mock.paidBy(providerWallet.address),
      ];
      const direct = (method, params = []) => mock.chain.provider.request({ method, params });
      let lag = { until: 0, head: '' };
      mock.hook = async (method, params, pass) => {
        if (method === 'eth_sendRawTransaction') {
          if (Date.now() > lag.until) lag = { head: await direct('eth_blockNumber'), until: Date.now() + 900 };
        } else if (Date.now() < lag.until && stale.test(method)) {
          if (/Receipt|ByHash/.test(method)) return null;
          if (params.length === 2 && typeof params[1] === 'string') return direct(method, [params[0], lag.head]);
        }
        return pass();
      };
      await writer.publish(random(), judge.address);
      lag.until = 0;
      await deployRegistry(mock.url, providerWallet);
      expect(await mock.paidBy(providerWallet.address)).to.equal(before + 2);
    });
  }

  it('is paid once for a write that it passes on and then reports as failed, in words nobody knows', async () => {
    const { providerWallet, judge } = await sell(
      mock.chain.provider,
      await Registry.connect({ rpc: mock.chain.provider }),
    );
    const direct = (method, params = []) => mock.chain.provider.request({ method, params });
    const [writer, before] = [(await connect()).writer(providerWallet), await mock.paidBy(providerWallet.address)];
    const head = await direct('eth_blockNumber');
    let until = 0;
    mock.hook = async (method, params, pass) => {
      if (method === 'eth_sendRawTransaction' && !until) {
        until = Date.now() + 1500;
        return pass().then(() => refuse('internal error'));
      }
      // Only the count of transactions is fresh.
      if (Date.now() > until || /Count|send/.test(method)) return pass();
      return /Receipt|ByHash/.test(method)
        ? null
        : /call|estimate/.test(method)
          ? direct(method, [params[0], head])
          : pass();
    };
    await writer.publish(random(), judge.address);
    expect(await mock.paidBy(providerWallet.address)).to.equal(before + 1);
  });

  it('is not taken to have dropped an old block when it stumbles over it', async () => {
    await mock.mine(140);
    const { rpc } = await connect();
    await rpc.head();
    const errors = PASSING_ERRORS.slice(0, 3);
    mock.hook = () => (errors.length > 0 ? Promise.reject(errors.pop()) : undefined);
    expect((await rpc.block(1)).number).to.equal(1);
  });

  it('may call logs that it has dropped "not found", and a failed call beside the true one spoils no timeline', async () => {
    const local = await Registry.connect({ rpc: mock.chain.provider });
    const { provider, opening } = await sell(mock.chain.provider, local);
    const id = await provider.openCase(opening);
    const timeline = await local.timeline(id);
    await mock.mine(140);
    const failed = random();
    mock.hook = async (method, params, pass) => {
      if (method === 'eth_getLogs') return refuse(`block ${Number(params[0].fromBlock)} not found`);
      if (method === 'eth_getTransactionReceipt') return null;
      const block = await pass();
      if (!params[1] || Number(block?.number) !== timeline.opened.block) return block;
      return { ...block, transactions: [{ ...block.transactions[0], hash: failed }, ...block.transactions] };
    };
    const guessed = await (await connect()).timeline(id);
    expect(guessed).to.deep.equal({ ...timeline, opened: { ...timeline.opened, transaction: failed } });
    // Whichever of the two a Judge's node showed it, a reader's node bears that out.
    expect(await (await connect()).timeline(id, timeline)).to.deep.equal(timeline);
    const { hook } = mock;
    mock.hook = (method, ...rest) => (method === 'eth_getLogs' ? undefined : hook(method, ...rest));
    expect(await (await connect()).timeline(id, guessed)).to.deep.equal(guessed);
  });

  for (const words of [
    'insufficient funds for gas * price + value',
    'InsufficientFunds, Balance is zero, cannot pay gas',
    'Upfront cost exceeds account balance',
    'Transaction up-front cost 0x1 exceeds transaction sender account balance 0x0',
  ]) {
    it(`names the account when it says "${words}"`, async () => {
      const { providerWallet, judge } = await sell(
        mock.chain.provider,
        await Registry.connect({ rpc: mock.chain.provider }),
      );
      const writer = (await connect()).writer(providerWallet);
      for (const at of ['eth_estimateGas', 'eth_sendRawTransaction']) {
        mock.hook = (method) => (method === at ? refuse(words) : undefined);
        await rejects(
          writer.publish(random(), judge.address),
          InputError,
          RegExp(`${writer.address} has too little funds`),
        );
      }
    });
  }
});

describe("a Judge's search of the chain", () => {
  afterEach(closeAll);

  it('keeps its place under a narrow limit, passes over dropped logs, and finds a case with no evidence', async () => {
    const mock = keep(await MockRpc.start(PROFILES.narrow));
    const { judge, provider, sellOne } = await parties(mock);
    const { file } = await sellOne();
    await mock.mine(700);
    judge.endpoint = () => ({ sendEvidence: () => Promise.reject(new Error('withheld')) });
    await rejects(provider.accuse(file), Error, /withheld/);
    const served: number[] = [];
    mock.hook = async (method, [range], pass) => {
      if (method !== 'eth_getLogs') return pass();
      if (Number(range.fromBlock) < 100) throw Object.assign(new Error('pruned history unavailable'), { code: 4444 });
      return pass().then((logs) => (range.fromBlock !== range.toBlock && served.push(Number(range.fromBlock)), logs));
    };
    expect(await judge.rule()).to.deep.equal([]);
    const [first, reached] = [served[0], served.splice(0).at(-1)!];
    expect((await judge.rule())[0]).to.include({ awaiting: 'evidence' });
    expect([first, served[0] > reached]).to.deep.equal([100, true]);
  });

  it('holds up no case whose evidence has come, though it never ends', async () => {
    const mock = keep(await MockRpc.start());
    const { judge, provider, sellOne } = await parties(mock);
    const { file } = await sellOne();
    const isSearch = ([filter]) => filter.topics[1] === null;
    let searches = 0;
    mock.hook = (method, params) =>
      method === 'eth_getLogs' && isSearch(params) ? new Promise(() => searches++) : undefined;
    await judge.serve({ port: 0 });
    await until(() => searches > 0);
    await provider.accuse(file);
    expect(await until(async () => (await provider.cases())[0].outcome)).to.equal('guilty');
  });
});

describe('a serving Judge', () => {
  afterEach(closeAll);

  /** Makes this process's clock and its long waits run fast, until the test ends. */
  function hurry(factor: number) {
    const [{ now }, { setTimeout: wait }, start] = [Date, globalThis, Date.now()];
    Date.now = () => start + factor * (now() - start);
    // A request's own time limit stays as it is.
    globalThis.setTimeout = (job, ms, ...rest) => wait(job, ms >= 60_000 || ms === 50 ? ms / factor : ms, ...rest);
    closers.push(() => ([Date.now, globalThis.setTimeout] = [now, wait]));
  }

  it('makes under 3,000 calls a day while a case waits and the search is far behind', async () => {
    const mock = keep(await MockRpc.start(PROFILES.narrow));
    const { judge, provider, sellOne } = await parties(mock);
    await provider.accuse((await sellOne({ deposit: 'none' })).file);
    await judge.rule();
    mock.hook = (method, [range]) =>
      method === 'eth_blockNumber'
        ? '0xffffff'
        : method === 'eth_getLogs' && range.toBlock - range.fromBlock < 10
          ? []
          : undefined;
    hurry(1500);
    await judge.serve({ port: 0 });
    const hours = (count, from = Date.now()) => until(() => Date.now() - from > count * 3_600_000);
    await hours(0.5);
    const [from, before] = [Date.now(), mock.calls.length];
    await hours(3);
    const aDay = ((mock.calls.length - before) * 86_400_000) / (Date.now() - from);
    console.log(`      ${Math.round(aDay)} calls a day`);
    expect(aDay).to.be.within(300, 3000);
  });

  it('shows a chain that has long refused in its health and its metrics, as a Provider does, until it is back', async () => {
    const mock = keep(await MockRpc.start());
    const { judge, provider } = await parties(mock);
    hurry(100);
    const urls = [(await judge.serve({ port: 0 })).url, (await provider.serve({ port: 0 })).url];
    const read = async (path) => Promise.all(urls.map(async (url) => (await fetch(url + path)).text()));
    const allAre = (status) =>
      until(async () => (await read('/health')).every((body) => JSON.parse(body).status === status));
    mock.hook = () => Promise.reject(Object.assign(new Error('monthly quota spent'), { code: -32000, status: 401 }));
    await rejects(provider.publish(await picture(), { judge: judge.address }), InputError, /denies access/);
    await allAre('degraded');
    for (const text of await read('/metrics'))
      expect(Number(/^cardmark_chain_refusing_seconds (.*)/m.exec(text)![1])).to.be.above(59);
    mock.hook = undefined;
    await allAre('ok');
  });
});

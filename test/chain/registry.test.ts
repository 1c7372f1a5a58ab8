import assert from 'node:assert/strict';

import { Wallet } from 'ethers';

import { caseIdOf, deployRegistry, LocalChain, Registry } from '../../src/chain';
import { registryAbi } from '../../src/chain/contract';
import { SENTENCES } from '../../src/chain/refusal';
import { allCases, DAY, fundedWallet, intercept, type Parties, random, sell, until } from './support';

describe('Registry', () => {
  let chain: LocalChain;
  let registry: Registry;
  let p: Parties;
  let rollBack: () => Promise<void>;
  const height = async (): Promise<number> => Number(await chain.provider.request({ method: 'eth_blockNumber' }));
  const mine = (): Promise<void> => chain.advanceTime(0);
  const refusal = (reason: string, message = /./): object => ({ name: 'ChainRefusal', reason, message });

  before(async () => {
    chain = await LocalChain.inMemory();
    registry = await Registry.connect({ rpc: chain.provider });
    p = await sell(chain.provider, registry);
    rollBack = await chain.checkpoint();
  });
  afterEach(() => rollBack());
  after(() => chain.close());

  it('reads back each step of a case, with the transaction that wrote it', async () => {
    const start = await height();
    const caseId = await p.provider.openCase(p.opening);
    const opened = await registry.now();
    assert.deepEqual(Object.keys(await registry.timeline(caseId)), ['published', 'anchored', 'opened']);
    await p.judge.summon(caseId);
    const summoned = await registry.now();
    const recordHash = random();
    await p.judge.rule(caseId, 'guilty', recordHash);

    const { workId, saleId, root, evidenceHash } = p.opening;
    const [provider, judge] = [p.provider.address, p.judge.address];
    assert.deepEqual(await registry.judge(judge), { sealingKey: p.sealingKey, endpoint: 'https://judge.example' });
    assert.deepEqual(await registry.work(workId), { provider, judge, manifestHash: p.manifestHash, block: start - 1 });
    assert.deepEqual(await registry.batch(workId, root), { block: start });
    assert.equal(await registry.caseCount(workId, saleId), 1);
    assert.deepEqual(await registry.case(caseId), {
      ...{ workId, saleId, number: 1, root, evidenceHash, outcome: 'guilty', recordHash },
      ...{ openedBlock: start + 1, summonedBlock: start + 2, ruledBlock: start + 3 },
      ...{ rulingDeadline: opened + 30 * DAY, answerDeadline: summoned + 14 * DAY },
    });

    const timeline = await registry.timeline(caseId);
    assert.deepEqual(await registry.publication(workId), timeline.published);
    assert.equal(timeline.opened.time, opened);
    const calls: unknown[] = [];
    for (const { transaction, block, sender } of Object.values(timeline)) {
      const sent = await chain.provider.request({ method: 'eth_getTransactionByHash', params: [transaction] });
      assert.deepEqual([Number(sent.blockNumber), sent.from], [block, sender.toLowerCase()]);
      calls.push(registryAbi.parseTransaction({ data: sent.input })?.name);
    }
    assert.deepEqual(calls, ['publish', 'anchorSales', 'openCase', 'summon', 'rule']);
  });

  it('finds nothing where nothing was written', async () => {
    const [id, who] = [random(), p.provider.address];
    const found = [registry.judge(who), registry.work(id), registry.batch(p.workId, id), registry.case(id)];
    assert.deepEqual(await Promise.all(found), [undefined, undefined, undefined, undefined]);
    assert.deepEqual(await allCases(registry, who), { cases: [], nextBlock: undefined });
    await assert.rejects(registry.timeline(id), { name: 'InputError', message: /has no case/ });
    await assert.rejects(registry.publication(id), { name: 'InputError', message: /has no work/ });
    await assert.rejects(registry.work('0x12'), { name: 'InputError', message: /work id must be/ });
  });

  it('repeats every write without a transaction, in any letter case', async () => {
    const [record, upper] = [random(), (hash: string): string => `0x${hash.slice(2).toUpperCase()}`];
    const caseId = await p.provider.openCase(p.opening);
    await p.judge.summon(caseId);
    await p.judge.rule(caseId, 'acquitted', record);
    const before = await height();
    await p.judge.registerJudge(upper(p.sealingKey), 'https://judge.example');
    assert.equal(await p.provider.publish(upper(p.manifestHash), p.judge.address.toLowerCase()), p.workId);
    await p.provider.anchorSales(p.workId, upper(p.opening.root));
    assert.equal(await p.provider.openCase({ ...p.opening, evidenceHash: upper(p.opening.evidenceHash) }), caseId);
    await p.judge.summon(caseId);
    await p.judge.rule(caseId, 'acquitted', upper(record));
    assert.equal(await height(), before);
  });

  it('refuses a write that meets a different record', async () => {
    const record = random();
    const caseId = await p.provider.openCase(p.opening);
    await p.judge.rule(caseId, 'dismissed', record);
    await assert.rejects(p.judge.registerJudge(random(), 'https://judge.example'), refusal('JudgeAlreadyRegistered'));
    await assert.rejects(p.judge.registerJudge(p.sealingKey, 'elsewhere'), refusal('JudgeAlreadyRegistered'));
    await assert.rejects(p.provider.publish(p.manifestHash, p.provider.address), refusal('WorkAlreadyPublished'));
    const other = { ...p.opening, evidenceHash: random() };
    await assert.rejects(p.provider.openCase(other), refusal('WrongCaseNumber', /other evidence.*next number is 2/));
    await assert.rejects(p.judge.rule(caseId, 'provider-at-fault', record), refusal('AlreadyRuled', /as dismissed/));
    await assert.rejects(p.judge.rule(caseId, 'dismissed', random()), refusal('AlreadyRuled'));
  });

  it("refuses a stranger who repeats the rightful party's write", async () => {
    const record = random();
    const caseId = await p.provider.openCase(p.opening);
    await p.judge.summon(caseId);
    await p.judge.rule(caseId, 'guilty', record);
    await assert.rejects(p.judge.anchorSales(p.workId, p.opening.root), refusal('NotProvider'));
    await assert.rejects(p.judge.openCase(p.opening), refusal('NotProvider'));
    await assert.rejects(p.provider.summon(caseId), refusal('NotJudge'));
    await assert.rejects(p.provider.rule(caseId, 'guilty', record), refusal('NotJudge', RegExp(p.provider.address)));
  });

  it('has a sentence for every error of the contract', () => {
    const errors: string[] = [];
    registryAbi.forEachError(({ name }) => errors.push(name));
    assert.deepEqual(Object.keys(SENTENCES).sort(), errors.sort());
    for (const sentence of Object.values(SENTENCES)) assert.doesNotMatch(sentence('1', '2'), /^[A-Z]|\.( |$)/);
  });

  it('follows the deadlines and the blacklist', async () => {
    const [first, second] = [
      await p.provider.openCase(p.opening),
      await p.provider.openCase({ ...p.opening, number: 2 }),
    ];
    await p.judge.summon(first);
    await assert.rejects(p.judge.rule(first, 'defaulted', random()), refusal('AnswerStillDue', /until 2\d+-.*Z/));
    await assert.rejects(p.judge.rule(first, 'lapsed', random()), refusal('NotARuling'));
    assert.equal(await registry.isBlacklisted(p.provider.address), false);
    await p.judge.rule(first, 'provider-at-fault', random());
    assert.equal(await registry.isBlacklisted(p.provider.address), true);
    await assert.rejects(p.provider.anchorSales(p.workId, random()), refusal('Blacklisted'));
    await chain.advanceTime(31 * DAY);
    const lapsed = await registry.case(second);
    assert.deepEqual([lapsed?.outcome, lapsed?.recordHash, lapsed?.ruledBlock], ['lapsed', undefined, undefined]);
  });

  it('names the reason when a transaction passes its estimate and reverts in its block', async () => {
    const caseId = await p.provider.openCase(p.opening);
    await chain.provider.request({ method: 'evm_increaseTime', params: [31 * DAY] });
    const before = await height();
    await assert.rejects(p.judge.rule(caseId, 'dismissed', random()), refusal('CaseLapsed'));
    assert.equal(await height(), before + 1);
  });

  it('names an account that has no funds', async () => {
    const poor = new Wallet(random());
    const error = { name: 'InputError', message: RegExp(`${poor.address} has too little funds`) };
    await assert.rejects(registry.writer(poor).publish(random(), p.judge.address), error);
    await assert.rejects(deployRegistry(chain.provider, poor), error);
  });

  it('sees a record, and ends its write, only once it has its confirmations', async () => {
    const careful = await Registry.connect({ rpc: chain.provider, confirmations: 3 });
    const [root, start] = [random(), await height()];
    const writing = careful.writer(p.providerWallet).anchorSales(p.workId, root).then(height);
    await until(async () => (await height()) > start);
    await mine();
    assert.equal(await careful.batch(p.workId, root), undefined);
    await mine();
    assert.equal(await writing, start + 3);
    assert.deepEqual(await careful.batch(p.workId, root), { block: start + 1 });
  });

  it('reads a registry whose deployment lacks its confirmations as empty, and notices one that is gone', async () => {
    const deployed = await deployRegistry(chain.provider, await fundedWallet(chain.provider));
    const young = await Registry.connect({ rpc: chain.provider, registry: deployed.registry, confirmations: 2 });
    assert.equal(young.domain.verifyingContract, deployed.registry);
    assert.equal(await young.judge(p.judge.address), undefined);
    await rollBack();
    await assert.rejects(young.work(p.workId), { name: 'InputError', message: /no cardmark registry/ });
  });

  it('says so when the chain is idle and cannot confirm', async () => {
    const idle = await Registry.connect({ rpc: chain.provider, confirmations: 2, patienceMs: 0, stuckMs: 20 });
    const writing = idle.writer(p.providerWallet).anchorSales(p.workId, random());
    await assert.rejects(writing, { name: 'UnavailableError', message: /made no block.*block time/ });
  });

  it('ends a waiting write when it is closed', async () => {
    const closing = await Registry.connect({ rpc: chain.provider, confirmations: 2 });
    const start = await height();
    const writing = closing.writer(p.providerWallet).anchorSales(p.workId, random());
    await until(async () => (await height()) > start);
    closing.close();
    await assert.rejects(writing, { name: 'UnavailableError', message: /closed/ });
  });

  it("lists a Judge's own cases from its registration on, in pages that the node accepts", async () => {
    const other = await sell(chain.provider, registry);
    await other.provider.openCase(other.opening);
    for (let number = 1; number <= 5; number++) await p.provider.openCase({ ...p.opening, number });
    const served: number[] = [];
    const rpc = intercept(chain.provider, ({ method, params }, pass) => {
      if (method !== 'eth_getLogs') return pass();
      const { fromBlock, toBlock } = params[0] as Record<string, string>;
      if (Number(toBlock) - Number(fromBlock) >= 3) throw { code: -32005, message: 'range too wide' };
      for (let block = Number(fromBlock); block <= Number(toBlock); block++) served.push(block);
      return pass();
    });
    const limited = await Registry.connect({ rpc });
    const ids = [1, 2, 3, 4, 5, 6].map((number) => caseIdOf(p.workId, p.opening.saleId, number));

    const { cases, nextBlock } = await allCases(limited, p.judge.address);
    assert.deepEqual(cases, ids.slice(0, 5));
    const registered = (await registry.publication(p.workId)).block - 1;
    assert.deepEqual(
      served,
      Array.from({ length: nextBlock - registered }, (_, n) => registered + n),
    );
    assert.deepEqual(await allCases(limited, p.judge.address, nextBlock), { cases: [], nextBlock });
    await p.provider.openCase({ ...p.opening, number: 6 });
    assert.deepEqual((await allCases(limited, p.judge.address, nextBlock)).cases, [ids[5]]);
  });

  it('catches a node that swaps a sealing key, a manifest or a sale', async () => {
    const caseId = await p.provider.openCase(p.opening);
    const swapped = RegExp([p.sealingKey, p.manifestHash, p.opening.saleId].map((hash) => hash.slice(2)).join('|'));
    const rpc = intercept(chain.provider, async ({ method }, pass) =>
      method === 'eth_call' ? String(await pass()).replace(swapped, random().slice(2)) : pass(),
    );
    const misled = await Registry.connect({ rpc });
    await assert.rejects(misled.judge(p.judge.address), { name: 'ProtocolError', message: /did not sign/ });
    await assert.rejects(misled.work(p.workId), { name: 'ProtocolError', message: /another work/ });
    await assert.rejects(misled.case(caseId), { name: 'ProtocolError', message: /another case/ });
  });
});

/**
 * Random calls and jumps of the clock, against a model of docs/registry.md that takes only the allowed steps. After a
 * write or a jump, every record of the pools must read as the model has it. After a refusal, the root of the contract's
 * whole storage must be the same.
 */
import { StandardMerkleTree } from '@openzeppelin/merkle-tree';
import { expect } from 'chai';
import { AbiCoder, id, keccak256, toQuantity, ZeroAddress, ZeroHash } from 'ethers';
import fc from 'fast-check';

import { workIdOf } from '../../src/chain';
import { registryAbi } from '../../src/chain/contract';
import {
  DAY,
  ENDPOINT,
  EVIDENCE,
  type Fixture,
  KEY,
  MANIFEST,
  Outcome,
  RECORD,
  SALES,
  TREE,
  useFixture,
} from './fixture';

const KEYS = [KEY, id('other key')];
const ENDPOINTS = [ENDPOINT, '', 'x'.repeat(512), 'x'.repeat(513)];
const MANIFESTS = [MANIFEST, id('other manifest')];
/** The first sale is in both batches, and the second in one. */
const SOLD = SALES.slice(0, 2);
const TREES = [TREE, StandardMerkleTree.of([SALES[0], SALES[2]], ['bytes32', 'bytes32'])];
const NUMBERS = [1, 2, 3];

const NO_JUDGE = { sealingKey: ZeroHash, registeredBlock: 0, endpoint: '', signature: '0x' };
const NO_WORK = { provider: ZeroAddress, publishedBlock: 0, judge: ZeroAddress, manifestHash: ZeroHash };
const NO_CASE = {
  ...{ workId: ZeroHash, saleId: ZeroHash, root: ZeroHash, evidenceHash: ZeroHash, recordHash: ZeroHash, number: 0 },
  ...{ openedBlock: 0, rulingDeadline: 0, summonedBlock: 0, answerDeadline: 0, ruledBlock: 0, outcome: Outcome.None },
};
type Case = typeof NO_CASE;

/** Unlike the client's, it takes the number 0. */
const caseIdOf = (workId: string, saleId: string, number: number) =>
  keccak256(AbiCoder.defaultAbiCoder().encode(['bytes32', 'bytes32', 'uint32'], [workId, saleId, number]));

class Model {
  readonly judges = new Map<string, typeof NO_JUDGE>();
  readonly works = new Map<string, typeof NO_WORK>();
  /** By work id and root. */
  readonly batches = new Map<string, number>();
  readonly cases = new Map<string, Case>();
  readonly blacklist = new Set<string>();

  constructor(
    public block: number,
    public now: number,
  ) {}

  lapsed(found?: Case) {
    return found?.outcome === Outcome.None && this.now > found.rulingDeadline;
  }

  case(caseId: string) {
    const found = this.cases.get(caseId);
    return this.lapsed(found) ? { ...found!, outcome: Outcome.Lapsed } : (found ?? NO_CASE);
  }

  casesOn(workId: string, saleId: string) {
    return [...this.cases.values()].filter((found) => found.workId === workId && found.saleId === saleId);
  }

  pending() {
    return [...this.cases.keys()].filter((caseId) => this.case(caseId).outcome === Outcome.None);
  }

  /** Why an account may not write to a work. */
  barsProvider(workId: string, from: string) {
    const work = this.works.get(workId);
    return { UnknownWork: !work, NotProvider: work && work.provider !== from, Blacklisted: this.blacklist.has(from) };
  }

  /** Why an account may not move a case on. */
  barsJudge(caseId: string, from: string) {
    const found = this.cases.get(caseId);
    return {
      UnknownCase: !found,
      NotJudge: found && this.works.get(found.workId)!.judge !== from,
      AlreadyRuled: found && found.outcome !== Outcome.None,
      CaseLapsed: this.lapsed(found),
    };
  }
}

/** A write, with what the model makes of it. */
interface Call {
  from: string;
  name: string;
  args: unknown[];
  /** The errors that apply, each perhaps with a note after its name. The call must succeed exactly if none does. */
  bars: Record<string, boolean | undefined>;
  /** Changes the model. */
  effect(): void;
}

/** Hardhat is slow both on many calls and on one long one. */
const READS_A_CALL = 8;
/**
 * A contract that makes several reads in one `eth_call`. Its input is calls of 68 bytes each, end to end. Its output is
 * each answer after a word that holds its length.
 */
const READER = '0x000000000000000000000000000000000000c0de';
const readerCode = (registry: string) =>
  [
    '0x5f5f', // out = 0, in = 0
    '5b', // loop:
    '6044818337', // memory[out] = calldata[in, in + 68]
    `5f5f60448473${registry.slice(2)}5afa50`, // staticcall(registry, memory[out, out + 68])
    '3d8252', // memory[out] = returndatasize
    '906020013d5f823e3d0190', // out += 32; memory[out] = returndata; out += returndatasize
    '604401368110600257', // in += 68; if in < calldatasize: loop
    '505ff3', // return memory[0, out]
  ].join('');

/** The chain, the pools, and what the runs have reached. */
class Bench {
  readonly reached = new Set<string>();
  readonly accounts: string[];
  readonly workIds: string[];
  /** The works on which cases are tried: one of each account's two, since cases are the slowest to read. */
  readonly disputed: string[];
  readonly caseIds: string[] = [];
  /** The steps of this run, to show when it fails. */
  trail: string[] = [];
  readonly #parties;
  readonly #reads: { name: string; args: string[]; expected: (model: Model) => unknown }[] = [];
  readonly #questions: string[] = [];
  readonly #decoded = new Map<string, unknown>();

  constructor(readonly f: Fixture) {
    this.#parties = [f.deployer, f.provider, f.judge, f.stranger];
    this.accounts = this.#parties.map((party) => party.address);
    this.workIds = this.accounts.flatMap((account) => MANIFESTS.map((manifest) => workIdOf(account, manifest)));
    this.disputed = this.accounts.map((account) => workIdOf(account, MANIFEST));
    const read = (name: string, args: string[], expected: (model: Model) => unknown) =>
      this.#reads.push({ name, args, expected });
    for (const account of this.accounts) {
      read('getJudge', [account], (model) => model.judges.get(account) ?? NO_JUDGE);
      read('isBlacklisted', [account], (model) => model.blacklist.has(account));
    }
    for (const workId of this.workIds) {
      read('getWork', [workId], (model) => model.works.get(workId) ?? NO_WORK);
      for (const { root } of TREES) read('batchBlock', [workId, root], (m) => m.batches.get(workId + root) ?? 0);
    }
    for (const workId of this.disputed) {
      for (const [saleId] of SOLD) {
        for (const caseId of NUMBERS.map((number) => caseIdOf(workId, saleId, number))) {
          this.caseIds.push(caseId);
          read('getCase', [caseId], (model) => model.case(caseId));
        }
      }
    }
    const calls = this.#reads.map(({ name, args }) => registryAbi.encodeFunctionData(name as never, args as never));
    const padded = calls.map((call) => call.slice(2).padEnd(2 * 68, '0'));
    while (padded.length > 0) this.#questions.push(`0x${padded.splice(0, READS_A_CALL).join('')}`);
  }

  /** Past ethers, whose queue waits on a timer for each request. */
  ask(method: string, ...params: unknown[]) {
    return this.f.chain._send({ method, params, id: 1, jsonrpc: '2.0' }).then(([answer]) => answer);
  }

  async result(method: string, ...params: unknown[]) {
    const answer = await this.ask(method, ...params);
    if ('error' in answer) throw new Error(`${method}: ${answer.error.message}`);
    return answer.result;
  }

  sign(account: string, key: string, endpoint: string, domain = {}) {
    return this.f.sign(this.#parties[this.accounts.indexOf(account)], key, endpoint, domain);
  }

  /** The model of the fixture, whose last three blocks hold its Judge, its work and its batch. */
  async start() {
    const { chain, judge, provider, workId } = this.f;
    const { number, timestamp } = (await chain.getBlock('latest'))!;
    const model = new Model(number, timestamp);
    const signature = await this.f.sign(judge);
    model.judges.set(judge.address, { sealingKey: KEY, registeredBlock: number - 2, endpoint: ENDPOINT, signature });
    const parties = { provider: provider.address, judge: judge.address };
    model.works.set(workId, { ...parties, publishedBlock: number - 1, manifestHash: MANIFEST });
    model.batches.set(workId + TREE.root, number);
    this.trail = [];
    return model;
  }

  async send(model: Model, { from, name, args, bars, effect }: Call) {
    const reasons = Object.keys(bars).filter((reason) => bars[reason]);
    this.trail.push(`${from} calls ${name}(${args.join(', ')}): ${reasons.join(', ') || 'allowed'}`);
    const data = registryAbi.encodeFunctionData(name as never, args as never);
    const call = { from, to: this.f.registry.target, data, gas: toQuantity(1_000_000) };
    const before = await this.#storageRoot();
    await this.result('evm_setNextBlockTimestamp', toQuantity(model.now));
    const receipt = await this.result('eth_getTransactionReceipt', await this.result('eth_sendTransaction', call));
    model.block++;
    expect(receipt.status === '0x1', `whether ${name} succeeds, given [${reasons}]`).to.equal(reasons.length === 0);
    if (reasons.length === 0) {
      effect();
      return this.compare(model);
    }
    expect(await this.#storageRoot(), 'the storage after a refusal').to.equal(before);
    const { error } = (await this.ask('eth_call', call, 'latest')) as { error: { data: string } };
    expect(registryAbi.parseError(error.data)?.name).to.be.oneOf(reasons.map((reason) => reason.split(' ')[0]));
    // Only a refusal with one reason shows that this defence works.
    if (reasons.length === 1) this.reached.add(`${name}: ${reasons[0]}`);
  }

  async jump(model: Model, time: number) {
    this.trail.push(`${time - model.now} seconds pass`);
    await this.result('evm_mine', toQuantity(time));
    model.block++;
    model.now = time;
    for (const found of model.cases.values()) {
      if (model.lapsed(found)) this.reached.add(found.summonedBlock ? 'lapse after a summons' : 'lapse');
    }
    await this.compare(model);
  }

  async compare(model: Model) {
    let answers = '';
    for (const data of this.#questions)
      answers += (await this.result('eth_call', { to: READER, data }, 'latest')).slice(2);
    let at = 0;
    const take = (digits: number) => `0x${answers.slice(at, (at += digits))}`;
    for (const { name, args, expected } of this.#reads) {
      expect(this.#decode(name, take(2 * Number(take(64)))), `${name}(${args})`).to.deep.equal(expected(model));
    }
  }

  /** A count is not stored but searched for among the cases, which is too slow to do for every sale at every step. */
  async compareCount(model: Model, workId: string, saleId: string) {
    const data = registryAbi.encodeFunctionData('caseCount', [workId, saleId]);
    const count = Number(await this.result('eth_call', { to: this.f.registry.target, data }, 'latest'));
    expect(count, `caseCount(${workId},${saleId})`).to.equal(model.casesOn(workId, saleId).length);
  }

  async #storageRoot() {
    const { storageHash } = await this.result('eth_getProof', this.f.registry.target, [], 'latest');
    expect(storageHash).to.match(/^0x[0-9a-f]{64}$/);
    return storageHash;
  }

  #decode(name: string, answer: string) {
    if (!this.#decoded.has(name + answer)) {
      const [value] = registryAbi.decodeFunctionResult(name as never, answer);
      const plain = JSON.stringify(value.toObject?.() ?? value, (_, v) => (typeof v === 'bigint' ? Number(v) : v));
      this.#decoded.set(name + answer, JSON.parse(plain));
    }
    return this.#decoded.get(name + answer);
  }
}

/** Takes one of the likely values if there is any, and now and then one of the whole pool. */
type Chooser = <T>(likely: readonly T[], pool?: readonly T[]) => T;
const chooser = (strays = 1): fc.Arbitrary<Chooser> =>
  fc.tuple(fc.nat(9), fc.nat(719)).map(([roll, index]) => {
    const choose: Chooser = (likely, pool = likely) => {
      const from = roll < strays || likely.length === 0 ? pool : likely;
      return from[index % from.length];
    };
    return choose;
  });
/** One of two hashes, so that an overwrite would show, or all zeros. */
const hash = (usual: string) =>
  fc.oneof(
    { weight: 11, arbitrary: fc.constantFrom(usual, id(usual)) },
    { weight: 1, arbitrary: fc.constant(ZeroHash) },
  );

type Command = fc.AsyncCommand<Model, Bench>;

function command<T>(
  name: string,
  draws: fc.Arbitrary<T>,
  run: (drawn: T, model: Model, bench: Bench) => Promise<void>,
) {
  return draws.map((drawn): Command => ({ check: () => true, run: (m, b) => run(drawn, m, b), toString: () => name }));
}

const registerJudge = command(
  'registerJudge',
  fc.record({ caller: chooser(), key: chooser(3), endpoint: fc.constantFrom(...ENDPOINTS), signing: chooser(3) }),
  async ({ endpoint, ...pick }, model, bench) => {
    const from = pick.caller(bench.accounts);
    const sealingKey = pick.key(KEYS, [ZeroHash]);
    const honest = () => bench.sign(from, sealingKey, endpoint);
    const signing = pick.signing(
      [honest],
      [
        () =>
          bench.sign(
            bench.accounts.find((account) => account !== from)!,
            sealingKey,
            endpoint,
          ),
        () => bench.sign(from, id('a third key'), endpoint),
        () => bench.sign(from, sealingKey, endpoint, { chainId: 1 }),
        async () => '0x1234',
      ],
    );
    const signature = await signing();
    await bench.send(model, {
      from,
      name: 'registerJudge',
      args: [sealingKey, endpoint, signature],
      bars: {
        JudgeAlreadyRegistered: model.judges.has(from),
        ZeroValue: sealingKey === ZeroHash,
        EndpointTooLong: endpoint.length > 512,
        InvalidJudgeSignature: signing !== honest,
      },
      effect() {
        model.judges.set(from, { sealingKey, registeredBlock: model.block, endpoint, signature });
        bench.reached.add('new Judge');
      },
    });
  },
);

const publish = command(
  'publish',
  fc.record({ caller: chooser(), manifest: chooser(), judge: chooser(3) }),
  (pick, model, bench) => {
    const from = pick.caller(bench.accounts);
    const manifestHash = pick.manifest(MANIFESTS, [ZeroHash]);
    const judge = pick.judge([...model.judges.keys()], bench.accounts);
    const workId = keccak256(AbiCoder.defaultAbiCoder().encode(['address', 'bytes32'], [from, manifestHash]));
    return bench.send(model, {
      from,
      name: 'publish',
      args: [manifestHash, judge],
      bars: {
        Blacklisted: model.blacklist.has(from),
        ZeroValue: manifestHash === ZeroHash,
        WorkAlreadyPublished: model.works.has(workId),
        JudgeIsProvider: judge === from,
        UnknownJudge: !model.judges.has(judge),
      },
      effect: () => model.works.set(workId, { provider: from, publishedBlock: model.block, judge, manifestHash }),
    });
  },
);

const anchorSales = command(
  'anchorSales',
  fc.record({ work: chooser(), caller: chooser(2), root: chooser() }),
  (pick, model, bench) => {
    const workId = pick.work([...model.works.keys()], bench.workIds);
    const from = pick.caller(providerOf(model, workId), bench.accounts);
    const { root } = pick.root<{ root: string }>(TREES, [{ root: ZeroHash }]);
    return bench.send(model, {
      from,
      name: 'anchorSales',
      args: [workId, root],
      bars: {
        ...model.barsProvider(workId, from),
        ZeroValue: root === ZeroHash,
        BatchAlreadyAnchored: model.batches.has(workId + root),
      },
      effect: () => model.batches.set(workId + root, model.block),
    });
  },
);

const openCase = command(
  'openCase',
  fc.record({
    ...{ work: chooser(), caller: chooser(), tree: chooser(), sale: chooser(), signatures: chooser() },
    ...{ number: chooser(3), evidenceHash: hash(EVIDENCE) },
  }),
  async ({ evidenceHash, ...pick }, model, bench) => {
    const anchored = (workId: string) => TREES.filter(({ root }) => model.batches.has(workId + root));
    const selling = bench.disputed.filter((workId) => anchored(workId).length > 0);
    const workId = pick.work(selling, bench.disputed);
    const from = pick.caller(providerOf(model, workId), bench.accounts);
    const tree = pick.tree(anchored(workId), TREES);
    const { root } = tree;
    const holds = (sale: string[]) => [...tree.entries()].some(([, [saleId]]) => saleId === sale[0]);
    const sale = pick.sale(SOLD.filter(holds), SOLD);
    const saleId = sale[0];
    const signaturesHash = pick.signatures([sale[1]], [id('other signatures')]);
    const earlier = model.casesOn(workId, saleId);
    const next = earlier.length + 1;
    const number = pick.number(NUMBERS.slice(next - 1, next), [0, ...NUMBERS]);
    await bench.send(model, {
      from,
      name: 'openCase',
      args: [workId, saleId, signaturesHash, root, tree.getProof(holds(sale) ? sale : 0), number, evidenceHash],
      bars: {
        ...model.barsProvider(workId, from),
        ZeroValue: evidenceHash === ZeroHash,
        UnknownBatch: !model.batches.has(workId + root),
        SaleNotInBatch: !holds(sale) || signaturesHash !== sale[1],
        'WrongCaseNumber (zero)': number === 0,
        'WrongCaseNumber (taken)': number > 0 && number < next,
        'WrongCaseNumber (gap)': number > next,
      },
      effect() {
        const opening = { openedBlock: model.block, rulingDeadline: model.now + 30 * DAY };
        const opened = { ...NO_CASE, workId, saleId, root, evidenceHash, number, ...opening };
        model.cases.set(caseIdOf(workId, saleId, number), opened);
        bench.reached.add(`case ${number}`);
        if (earlier.some((found) => found.root !== root)) bench.reached.add('next case from another batch');
      },
    });
    if (model.casesOn(workId, saleId).length > earlier.length) await bench.compareCount(model, workId, saleId);
  },
);

function providerOf(model: Model, workId: string) {
  const work = model.works.get(workId);
  return work ? [work.provider] : [];
}

/** Mostly a pending case and its Judge. */
function aim(pick: { matter: Chooser; ended: Chooser; caller: Chooser }, model: Model, bench: Bench) {
  const caseId = pick.matter(model.pending(), [pick.ended([...model.cases.keys()], bench.caseIds)]);
  const found = model.cases.get(caseId);
  const from = pick.caller(found ? [model.works.get(found.workId)!.judge] : [], bench.accounts);
  return { caseId, found, from };
}
const AIM = { matter: chooser(2), ended: chooser(2), caller: chooser(2) };

const summon = command('summon', fc.record(AIM), (pick, model, bench) => {
  const { caseId, found, from } = aim(pick, model, bench);
  return bench.send(model, {
    from,
    name: 'summon',
    args: [caseId],
    bars: { ...model.barsJudge(caseId, from), AlreadySummoned: !!found?.summonedBlock },
    effect() {
      const rulingDeadline = Math.max(found!.rulingDeadline, model.now + 21 * DAY);
      const summons = { summonedBlock: model.block, answerDeadline: model.now + 14 * DAY, rulingDeadline };
      model.cases.set(caseId, { ...found!, ...summons });
      bench.reached.add(rulingDeadline > found!.rulingDeadline ? 'late summons' : 'early summons');
    },
  });
});

const ON_BUYER = [Outcome.Guilty, Outcome.Acquitted, Outcome.Defaulted];
const RULINGS = [...ON_BUYER, Outcome.Dismissed, Outcome.ProviderAtFault];

function rule(model: Model, bench: Bench, caseId: string, from: string, outcome: Outcome, recordHash: string) {
  const found = model.cases.get(caseId);
  const early = outcome === Outcome.Defaulted && !!found && model.now <= found.answerDeadline;
  const bars = {
    ...model.barsJudge(caseId, from),
    NotARuling: !RULINGS.includes(outcome),
    ZeroValue: recordHash === ZeroHash,
    NotSummoned: found && ON_BUYER.includes(outcome) && !found.summonedBlock,
    [model.now === found?.answerDeadline ? 'AnswerStillDue (last second)' : 'AnswerStillDue']: early,
  };
  return bench.send(model, {
    from,
    name: 'rule',
    args: [caseId, outcome, recordHash],
    bars,
    effect() {
      const { provider } = model.works.get(found!.workId)!;
      model.cases.set(caseId, { ...found!, outcome, recordHash, ruledBlock: model.block });
      bench.reached.add(Outcome[outcome]);
      if (model.now === found!.rulingDeadline) bench.reached.add('ruling in the last second');
      if (model.blacklist.has(provider)) bench.reached.add('ruling after a blacklisting');
      if (outcome === Outcome.ProviderAtFault) model.blacklist.add(provider);
    },
  });
}

const RULING = { outcome: chooser(), recordHash: hash(RECORD) };
const outcomeOf = (pick: Chooser) => pick([...RULINGS, ...ON_BUYER, Outcome.Defaulted], [Outcome.None, Outcome.Lapsed]);

const ruleNow = command('rule', fc.record({ ...AIM, ...RULING }), (pick, model, bench) => {
  const { caseId, from } = aim(pick, model, bench);
  return rule(model, bench, caseId, from, outcomeOf(pick.outcome), pick.recordHash);
});

/** A jump at random would never land on the last second of a period, or on the one after. */
const ruleAtDeadline = command(
  'rule at a deadline',
  fc.record({ ...AIM, ...RULING, late: fc.nat(1), deadline: chooser(3) }),
  async (pick, model, bench) => {
    const { caseId, found = NO_CASE, from } = aim(pick, model, bench);
    const deadline = pick.deadline(found.summonedBlock ? [found.answerDeadline] : [], [found.rulingDeadline]);
    if (deadline + pick.late > model.now) await bench.jump(model, deadline + pick.late);
    const outcome = deadline === found.answerDeadline ? Outcome.Defaulted : outcomeOf(pick.outcome);
    await rule(model, bench, caseId, from, outcome, pick.recordHash);
  },
);

const wait = command('wait', fc.integer({ min: 1, max: 16 * DAY }), (seconds, model, bench) =>
  bench.jump(model, model.now + seconds),
);

/** In proportion. */
const COMMANDS = (
  [
    [registerJudge, 2],
    [publish, 3],
    [anchorSales, 3],
    [openCase, 8],
    [summon, 4],
    [ruleNow, 4],
    [ruleAtDeadline, 2],
    [wait, 1],
  ] as const
).flatMap(([arbitrary, weight]) => Array<typeof arbitrary>(weight).fill(arbitrary));

const refusals = (name: string, errors: string[]) => errors.map((error) => `${name}: ${error}`);
const BY_PROVIDER = ['NotProvider', 'Blacklisted', 'ZeroValue'];
const BY_JUDGE = ['UnknownCase', 'NotJudge', 'AlreadyRuled', 'CaseLapsed'];
/** If a new seed or a new fast-check misses one of these, add runs or try another seed. */
const MUST_REACH = [
  ...RULINGS.map((outcome) => Outcome[outcome]),
  ...['new Judge', 'case 2', 'case 3', 'next case from another batch', 'early summons', 'late summons'],
  ...['lapse', 'lapse after a summons', 'ruling in the last second', 'ruling after a blacklisting'],
  ...refusals('registerJudge', ['JudgeAlreadyRegistered', 'ZeroValue', 'EndpointTooLong', 'InvalidJudgeSignature']),
  ...refusals('publish', ['WorkAlreadyPublished', 'Blacklisted', 'ZeroValue', 'JudgeIsProvider', 'UnknownJudge']),
  ...refusals('anchorSales', [...BY_PROVIDER, 'UnknownWork', 'BatchAlreadyAnchored']),
  ...refusals('openCase', [...BY_PROVIDER, 'UnknownBatch', 'SaleNotInBatch']),
  ...refusals('openCase', ['WrongCaseNumber (zero)', 'WrongCaseNumber (taken)', 'WrongCaseNumber (gap)']),
  ...refusals('summon', [...BY_JUDGE, 'AlreadySummoned']),
  ...refusals('rule', [...BY_JUDGE, 'NotARuling', 'ZeroValue', 'NotSummoned']),
  ...refusals('rule', ['AnswerStillDue', 'AnswerStillDue (last second)']),
];

describe('the registry under random calls', () => {
  let bench: Bench;
  useFixture((fixture) => (bench = new Bench(fixture)));

  it('takes a call exactly when the model does, and changes no record in any other way', async () => {
    await bench.result('hardhat_setCode', READER, readerCode(bench.f.registry.target as string));
    const property = fc.asyncProperty(fc.commands(COMMANDS, { maxCommands: 200, size: 'max' }), async (commands) => {
      const snapshot = await bench.result('evm_snapshot');
      try {
        const model = await bench.start();
        await bench.compare(model);
        await fc.asyncModelRun(() => ({ model, real: bench }), commands);
        for (const workId of bench.disputed) {
          for (const [saleId] of SOLD) await bench.compareCount(model, workId, saleId);
        }
      } catch (cause) {
        throw new Error(`${(cause as Error).message}, after:\n${bench.trail.join('\n')}`, { cause });
      } finally {
        await bench.result('evm_revert', snapshot);
      }
    });
    // Shrinking would replay hundreds of runs. The error lists the steps, and the last is the one that failed.
    await fc.assert(property, { seed: 1, numRuns: 5, unbiased: true, endOnFailure: true });
    const missed = MUST_REACH.filter((state) => !bench.reached.has(state));
    expect(missed, 'the states that no run reached').to.deep.equal([]);
  });
});

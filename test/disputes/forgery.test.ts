/** Each sentence that `verify` prints as proved, and the forgery that would make it false. */
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { keccak256, Wallet } from 'ethers';
import { CaseFileError, InputError, Judge, Provider, Sandbox, verifyCase } from '../../src';
import { buildBatch, caseIdOf, workIdOf } from '../../src/chain';
import { RegistryFactory } from '../../src/chain/contract';
import { create2Places } from '../../src/chain/origin';
import { fromHex, toHex } from '../../src/crypto/bytes';
import { readLink, writeLink } from '../../src/protocol/link';
import { MANIFEST, manifestHash } from '../../src/protocol/manifest';
import { RECEIPT, saleIdOf, saleLeaf } from '../../src/protocol/receipt';
import { recordHash } from '../../src/protocol/record';
import { sign } from '../../src/protocol/signing';
import { Home } from '../../src/storage/home';
import { random } from '../chain/support';
import { picture, rejects, scratch, World } from '../support/world';
import { Forger } from './forger';
import { RogueProvider } from './rogue-provider';

const GUILTY = { outcome: 'guilty', conviction: { score: 99, threshold: 9, log10Tail: -200 } };
const EARLY = { check: 'evidence', detail: 'none' };
const AT_FAULT = { outcome: 'provider-at-fault', failure: EARLY, conviction: undefined };
const [{ address: PROVEN_ADDRESS }] = create2Places(keccak256(RegistryFactory.bytecode));

describe('a stranger who forges a case file', () => {
  let world: World;
  let forger: Forger;
  let work: string;
  let leaker, innocent;
  /** True files: a conviction, an acquittal, and an acquittal on a work of version 1. */
  let conviction, acquittal, older;
  const fileOf = (heard) => JSON.parse(readFileSync(heard.caseFile, 'utf8'));
  const open = async (sale) => (await world.provider.accuse(leaker.file, { sale: sale.sale })).cases[0].case;
  before(async () => {
    world = await World.open();
    forger = new Forger(world);
    ({ work } = await world.publish());
    [leaker, innocent] = [await world.buy(await world.invite(work)), await world.buy(await world.invite(work))];
    conviction = fileOf(await world.hear(await open(leaker)));
    acquittal = fileOf(await world.hear(await open(innocent)));
    const rogue = await RogueProvider.publish(world, { version: 1, depositKey: undefined });
    const [one, other] = [await rogue.sell(), await rogue.sell()];
    older = fileOf(await world.hear(await rogue.accuse(one.log, other.file), one.buyer));
  });
  after(() => world.close());

  const verify = (file, rpc = world.chain.provider) => verifyCase(JSON.stringify(file), { rpc });
  const refused = async (call, field, cause) =>
    expect((await rejects(call, CaseFileError, cause)).field).to.equal(field);
  /** Shown through a service that bears the forgery out. */
  const lying = (file, real, edits?) => verify(file, forger.service(file, real, edits));

  it('has a service that changes nothing until the file does, so each refusal below is for the forgery', async () => {
    for (const file of [conviction, acquittal, older])
      expect(await lying(file, file)).to.deep.equal(await verify(file));
    expect([conviction.outcome, acquittal.outcome, older.outcome]).to.deep.equal(['guilty', 'acquitted', 'acquitted']);
  });

  describe('on a registry filled by its constructor', () => {
    const forgeries = (version) => [
      forger.rewrite(acquittal, { ...GUILTY, version, failure: EARLY }),
      forger.rewrite(conviction, { ...AT_FAULT, version }),
      forger.rewrite(older, { ...GUILTY, version }),
    ];

    it('is refused for that, whichever version it writes', async () => {
      for (const file of [...forgeries(1), ...forgeries(2)]) {
        await refused(
          verify(await forger.prefill(file)),
          'registry',
          /is a forgery: it was created in block \d+ by other code/,
        );
      }
    });

    it('is refused when a contract hides the creation', async () => {
      const hide = (file) => forger.prefill(file, { byFactory: true });
      const [contradictory, blaming, convicting] = forgeries(1);
      await refused(verify(await hide(forgeries(2)[1])), 'registry', /does not show that the registry/);
      await refused(verify(await hide(contradictory)), 'record', /only when every check has passed/);
      await refused(verify(await hide(blaming)), 'timeline.ruled', /did not send this ruling to this registry/);
      await refused(verify(await hide(convicting)), 'purchase.receipt', /not the receipt of this sale/);
    });

    for (const [byFactory, cause] of [
      [false, /is a forgery/],
      [true, /does not show that the registry/],
    ]) {
      it(`gets no party to use it${byFactory ? ', with its creation hidden' : ''}`, async () => {
        const { registry, registryBlock } = await forger.prefill(forgeries(2)[1], { byFactory });
        const options = { rpc: world.chain.provider, registry, registryBlock };
        await rejects(Judge.open({ ...options, home: scratch() }), InputError, cause);
        await rejects(Provider.open({ ...options, home: scratch() }), InputError, cause);
        await rejects(world.buy(writeLink({ ...readLink(await world.invite(work)), registry })), InputError, cause);
        const sandbox = await Sandbox.open(scratch(), { rpc: await world.chain.listen(0), registry });
        await rejects(sandbox.sell(await picture(), { copies: 1, positions: 24 }), InputError, cause);
      });
    }
  });

  describe('with an RPC service of its own', () => {
    it('cannot change the ruling: "that Judge ruled"', async () => {
      const unsigned = /did not sign this record/;
      for (const [real, changes] of [
        [acquittal, GUILTY],
        [conviction, AT_FAULT],
        [conviction, { conviction: GUILTY.conviction }],
      ]) {
        const file = forger.rewrite(real, changes);
        for (const tried of [file, forger.signed(file), { ...file, judgeSignature: null }]) {
          await refused(lying(tried, real), 'judgeSignature', unsigned);
        }
      }
    });

    it('cannot do without the signature by writing version 1', async () => {
      const unsent = /did not send this ruling/;
      await refused(lying(forger.rewrite(older, { ...GUILTY, version: 1 }), older), 'timeline.ruled', unsent);
      await refused(
        lying(forger.rewrite(conviction, { ...AT_FAULT, version: 1 }), conviction),
        'timeline.ruled',
        unsent,
      );
      await refused(lying(forger.rewrite(acquittal, { ...GUILTY, version: 1 }), acquittal), 'version', /older than/);
      const stripped = { ...forger.rewrite(older, { version: 1 }), record: older.record };
      await refused(lying(stripped, older), 'version', /anchored record has 2/);
    });

    it('cannot move a true signature to another case, or onto other evidence', async () => {
      const { record, judgeSignature, outcome, conviction: figures } = conviction;
      const moved = { ...acquittal, record, judgeSignature, outcome, conviction: figures };
      await refused(lying(moved, acquittal), 'record', /of another ruling/);
      const renamed = { ...forger.rewrite(acquittal, GUILTY), judgeSignature };
      await refused(lying(renamed, acquittal), 'judgeSignature', /did not sign/);
      await refused(lying({ ...conviction, evidence: random() }, conviction), 'judgeSignature', /did not sign/);
    });

    it('cannot move a true signature to another chain or registry: "for this case, registry and chain"', async () => {
      // A case that ended before its receipt was read, so that only the Judge's signature names chain and registry.
      const rogue = await RogueProvider.publish(world);
      const { log, file } = await rogue.sell();
      const real = fileOf(await world.hear(await rogue.accuse(log, file, { seal: (bytes) => bytes.subarray(0, 500) })));
      expect(await lying(real, real)).to.include({ outcome: 'provider-at-fault', buyer: undefined });
      for (const place of [{ chainId: 1 }, { registry: PROVEN_ADDRESS, registryBlock: null }]) {
        await refused(lying({ ...real, ...place }, real), 'judgeSignature', /did not sign/);
        await refused(lying({ ...conviction, ...place }, conviction), 'purchase.receipt', /not the receipt/);
      }
    });

    it('cannot pose as the Judge: "the Provider named that Judge"', async () => {
      const judge = forger.account.address;
      const pose = (real, changes) => {
        const { summoned, ruled } = real.timeline;
        const timeline = {
          ...real.timeline,
          summoned: { ...summoned, sender: judge },
          ruled: { ...ruled, sender: judge },
        };
        return lying(forger.signed({ ...forger.rewrite(real, changes), judge, timeline }), real);
      };
      await refused(pose(acquittal, GUILTY), 'purchase.manifest', /another Provider or Judge/);
      await refused(
        pose(conviction, AT_FAULT),
        'timeline.published',
        /did not sign a publication that names this Judge/,
      );
    });

    it('cannot change the terms: "the manifest allows"', async () => {
      const manifest = MANIFEST.encode({ ...MANIFEST.decode(fromHex(conviction.purchase.manifest)), risk: 0.1 });
      const file = { ...conviction, purchase: { ...conviction.purchase, manifest: toHex(manifest), risk: 0.1 } };
      await refused(lying(file, conviction), 'purchase.manifest', /not the manifest anchored/);
      const edits = { work: { manifestHash: manifestHash(manifest) } };
      await rejects(lying(file, conviction, edits), Error, /returned another work in place of/);
      const other = workIdOf(file.provider, manifestHash(manifest));
      const moved = forger.rewrite({ ...file, work: other, case: caseIdOf(other, file.sale, 1) }, {});
      await refused(lying(moved, conviction, edits), 'purchase.receipt', /not the receipt of this sale/);
    });

    it('cannot name another Buyer: "both signed the receipt"', async () => {
      await refused(
        lying({ ...conviction, purchase: acquittal.purchase }, conviction),
        'purchase.receipt',
        /not the receipt/,
      );
      const victim = Wallet.createRandom().address;
      for (const [buyer, field] of [
        [victim, 'purchase.buyerSignature'],
        [forger.account.address, 'purchase.providerSignature'],
      ]) {
        const receipt = { ...RECEIPT.decode(fromHex(conviction.purchase.receipt)), buyer };
        const sale = saleIdOf(world.registry.domain, receipt);
        const made = { buyer, receipt: toHex(RECEIPT.encode(receipt)), buyerSignature: sign(forger.account, sale) };
        const file = {
          ...conviction,
          sale,
          case: caseIdOf(work, sale, 1),
          purchase: { ...conviction.purchase, ...made },
        };
        await refused(lying(forger.rewrite(file, {}), conviction), field, /did not sign that/);
      }
    });

    it('cannot name another batch: "the receipt is in the batch"', async () => {
      const leaf = saleLeaf(conviction.sale, conviction.purchase);
      const { root, proofs } = buildBatch([leaf, { saleId: random(), signaturesHash: random() }]);
      const file = { ...conviction, batch: root };
      await refused(lying(file, conviction), 'purchase.proof', /does not lead/);
      const led = { ...file, purchase: { ...file.purchase, proof: proofs[0] } };
      await refused(lying(led, conviction), 'judgeSignature', /did not sign/);
    });

    it('cannot renumber the case: "the case, number 1 on that sale"', async () => {
      await rejects(lying({ ...conviction, number: 2 }, conviction), Error, /returned another case in place of/);
      const second = { ...conviction, number: 2, case: caseIdOf(work, conviction.sale, 2) };
      await refused(lying(forger.rewrite(second, {}), conviction), 'judgeSignature', /did not sign/);
    });

    it('can make a case seem lapsed, and the reader is told that all of it rests on the service', async () => {
      const none = { record: null, leak: null, conviction: null, purchase: null, spoiled: null, judgeSignature: null };
      const file = {
        ...conviction,
        ...none,
        outcome: 'lapsed',
        timeline: { ...conviction.timeline, ruled: undefined },
      };
      const { proved, restsOnRpc } = await lying(file, conviction);
      expect(proved).to.deep.equal([]);
      expect(restsOnRpc.join(' ')).to.match(/created the registry[^]+named Judge[^]+lapsed/);
      await refused(verify(file), 'outcome', /the chain has "guilty"/);
    });

    it("is not told that blocks, times or a registry's creation are proved", async () => {
      const { proved, restsOnRpc } = await verify(conviction);
      expect(proved.join(' ')).to.not.match(/block|creation/);
      expect(restsOnRpc.join(' ')).to.match(
        /created the registry[^]+published in block[^]+summoned[^]+took this ruling/,
      );
    });
  });

  describe("with the Judge's own help", () => {
    let rollBack;
    before(async () => (rollBack = await world.chain.checkpoint()));

    /** The Judge anchors and signs any record at all, in the second case on a sale. */
    async function ruled(changes) {
      await rollBack();
      const { account } = await Home.open(world.options('judge').home, 'judge');
      const [judge, evidence] = [world.registry.writer(account), random()];
      const opening = { workId: work, ...saleLeaf(conviction.sale, conviction.purchase), root: conviction.batch };
      const id = await world.provider.context.writer.openCase({
        ...opening,
        proof: [],
        number: 2,
        evidenceHash: evidence,
      });
      const file = forger.rewrite({ ...conviction, case: id, number: 2, evidence }, changes);
      await judge.summon(id);
      await world.chain.advanceTime(15 * 86_400);
      await judge.rule(id, file.outcome, recordHash(fromHex(file.record)));
      return verify(forger.signed({ ...file, timeline: await world.registry.timeline(id) }, account));
    }
    const tail = (chance) => ({ conviction: { ...GUILTY.conviction, log10Tail: Math.log10(chance) } });

    it("convicts within the second case's share of half the risk, and no further", async () => {
      expect((await ruled(tail(1e-6 / 2 / 6))).outcome).to.equal('guilty');
      await refused(ruled(tail(1.01e-6 / 2 / 6)), 'conviction.log10Tail', /at a greater risk/);
    });

    const unreadable = { check: 'leak', detail: 'none' };
    for (const [what, changes, field] of [
      ['guilty with a failure', { failure: EARLY }, 'record'],
      ['acquitted with a failure', { outcome: 'acquitted', conviction: undefined, failure: unreadable }, 'record'],
      ['acquitted with a score', { outcome: 'acquitted' }, 'record'],
      ['at fault with no failure', { ...AT_FAULT, failure: undefined }, 'record'],
      ['at fault for an unreadable leak', { ...AT_FAULT, failure: unreadable }, 'record'],
      ['defaulted for no want of an answer', { ...AT_FAULT, outcome: 'defaulted' }, 'record'],
      [
        'defaulted in spite of a deposit',
        { ...AT_FAULT, outcome: 'defaulted', failure: { ...EARLY, check: 'answer' } },
        'outcome',
      ],
    ]) {
      it(`is refused a record that is ${what}`, () => refused(ruled(changes), field, /./));
    }
  });
});

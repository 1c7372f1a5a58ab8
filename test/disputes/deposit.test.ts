import { randomBytes } from 'node:crypto';
import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { Buyer, ProtocolError, verifyCase } from '../../src';
import { itemAt, toHex } from '../../src/crypto/bytes';
import { sealingKeys } from '../../src/crypto/sealing';
import { dealDecks } from '../../src/protocol/lists';
import { answersHash, saleIdOf } from '../../src/protocol/receipt';
import { answerHalfword, pickCards, preparePicks } from '../../src/protocol/sale/buyer-steps';
import { bodyHash } from '../../src/protocol/sale/conversation';
import { answerPicks, pickHalfword, readHalfword } from '../../src/protocol/sale/provider-steps';
import { sign } from '../../src/protocol/signing';
import { splitPositions } from '../../src/protocol/work-secrets';
import { rejects, SMALL, World } from '../support/world';
import { NON_CANONICAL_KEYS, SMALL_ORDER_KEYS } from './points';
import { RogueBuyer } from './rogue-buyer';
import { RogueProvider } from './rogue-provider';

const CAUGHT = /^the halfword does not match the picks; this invitation is spent$/;
const EVERY = [...new Array(SMALL.positions).keys()];

describe('a work with deposits', () => {
  let world: World;
  let work: string;
  before(async () => {
    world = await World.open();
    ({ work } = await world.publish());
  });
  after(() => world.close());

  const accuse = async (leak: string, sale: string) => (await world.provider.accuse(leak, { sale })).cases[0].case;
  const textOf = (heard) => readFileSync(heard.caseFile, 'utf8');
  const verify = (heard) => verifyCase(textOf(heard), { rpc: world.chain.provider });

  it('convicts in two passes a leaker who has thrown their home away, and says which kind of work it is', async () => {
    const buyer = await Buyer.open(world.options('careless'));
    const { file, sale, deposit, risk, riskAtWorst } = await world.get(buyer, await world.invite(work));
    expect([deposit, risk, riskAtWorst]).to.deep.equal(['judge', 1e-6, 1e-6]);
    await buyer.close();
    rmSync(world.options('careless').home, { recursive: true });

    const id = await accuse(file, sale);
    expect((await world.judge.rule(id))[0]).to.include({ state: 'summoned', deposit: 'judge' });
    const [heard] = await world.judge.rule(id);
    expect(await verify(heard)).to.include({ outcome: 'guilty', deposit: 'judge' });
    expect(JSON.parse(textOf(heard))).to.nested.include({ version: 2, spoiled: 0, 'purchase.deposit': 'judge' });
    expect(readFileSync(heard.report!, 'utf8')).to.include('with a deposit').and.not.include('answered the summons');
    expect((await world.judge.rule(id))[0]).to.include({ reproduced: true });
  });

  it('takes an answer before the ruling or after it, and rules the same', async () => {
    const figures = [];
    const { buyer, file, sale } = await world.buy(await world.invite(work));
    for (const passes of [1, 2]) {
      // Another file with the same pixels, since the same file would bring the same case again.
      appendFileSync(file, ' ');
      const id = await accuse(file, sale);
      for (let pass = 0; pass < passes; pass++) await world.judge.rule(id);
      const [answered, ...others] = await buyer.answer();
      expect([answered.case, answered.answered, others]).to.deep.equal([id, true, []]);
      const [{ outcome, log10Tail }] = await world.judge.rule(id);
      figures.push([outcome, log10Tail]);
      expect(await buyer.answer()).to.deep.equal([]);
    }
    expect(figures[0]).to.deep.equal(figures[1]).and.include('guilty');
  });

  describe('against a Buyer who spoils them', () => {
    /** Picks honestly, and sends what `spoil` gives in place of some `A_i`. Returns message 6, if it comes. */
    async function attempt(positions: number[], spoil: (key, j) => Uint8Array = () => randomBytes(32)) {
      const rogue = await RogueBuyer.begin(world, work);
      await rogue.pick(({ deposits }) =>
        positions.forEach((i, j) => deposits.set(spoil(itemAt(deposits, i, 32), j), 32 * i)),
      );
      const release = await rogue.answer().catch((error) => void expect(error.message).to.match(CAUGHT));
      return { rogue, release };
    }

    /** Learnt as a cheat must: by burning an invitation on each guess. */
    const hidden: number[] = [];
    const checked: number[] = [];
    before(async () => {
      for (let i = 0; hidden.length < 10 || checked.length < 1; i++) {
        ((await attempt([i])).release ? hidden : checked).push(i);
      }
    });

    async function convicted({ rogue, release }, spoiled: number) {
      const heard = await world.hear(await accuse(await rogue.copy(release), rogue.sale));
      expect((await verify(heard)).outcome).to.equal('guilty');
      expect(JSON.parse(textOf(heard)).spoiled).to.equal(spoiled);
      expect(await world.registry.isBlacklisted(world.provider.address)).to.equal(false);
      return heard;
    }

    it('refuses one who spoils all, or ten with one in the halfword, and gives it no copy', async () => {
      for (const positions of [EVERY, [...hidden.slice(0, 9), checked[0]]]) {
        const { rogue, release } = await attempt(positions);
        expect(release).to.equal(undefined);
        const listed = (await world.provider.sales(work)).find(({ buyer }) => buyer === rogue.account.address);
        expect(listed).to.include({ state: 'failed' }).and.not.have.property('sale');
      }
    });

    for (const count of [1, 10]) {
      it(`convicts one who gets through with ${count} spoiled, and does not blame the Provider`, async () => {
        const heard = await convicted(await attempt(hidden.slice(0, count)), count);
        expect(readFileSync(heard.report!, 'utf8')).to.include(`spoiled at ${count} of`);
      });
    }

    it("refuses one whose deposits are true keys, but not those of its picks' blindings", async () => {
      const rogue = await RogueBuyer.begin(world, work);
      // What the halfword cards of a work with no deposits hold: the blindings themselves.
      const start = { work, buyer: rogue.account.address, request: rogue.hashes.request };
      const bare = await preparePicks({ ...rogue.manifest, depositKey: undefined }, rogue.seed, start);
      for (const disclosures of [bare.disclosures, rogue.picking.disclosures]) {
        const cheat = disclosures === bare.disclosures ? rogue : await RogueBuyer.begin(world, work, rogue.seed);
        cheat.picking = { ...cheat.picking, blindings: bare.blindings, disclosures };
        await rejects((await cheat.pick()).answer(), ProtocolError, CAUGHT);
      }
    });

    for (const [kind, spoils] of Object.entries({
      'of small order': SMALL_ORDER_KEYS.map((key) => () => key),
      'not in canonical form': [
        ...NON_CANONICAL_KEYS.map((key) => () => key),
        // The same point as the true one, to the curve.
        (key) => Buffer.from(key).fill(key[31] | 0x80, 31),
      ],
    })) {
      it(`refuses a deposit ${kind} in the halfword, and leaves one elsewhere out of the score`, async () => {
        for (const spoil of spoils) expect((await attempt([checked[0]], spoil)).release).to.equal(undefined);
        await convicted(await attempt(hidden.slice(0, spoils.length), (key, j) => spoils[j](key)), spoils.length);
      });
    }
  });

  describe('against a Provider', () => {
    it("who buys from itself with a victim's deposits and picks, to have the Judge score the victim's bits", async () => {
      const rogue = await RogueProvider.publish(world);
      const { log, file } = await rogue.sell();
      const { manifest, providerSeed } = log;
      // It deals itself the same decks, and copies all of the victim's receipt that it can.
      const puppet = Wallet.createRandom();
      const [start, seed] = [{ ...log.start, buyer: puppet.address }, randomBytes(32)];
      const decks = await dealDecks(rogue.seed, providerSeed, manifest.shape);
      const picks = await pickCards(await preparePicks(manifest, seed, start), decks);
      const { hidden } = splitPositions(rogue.seed, manifest.shape);
      for (const part of ['picks', 'deposits']) {
        for (const i of hidden) picks[part].set(itemAt(log.picks.body[part], i, 32), 32 * i);
      }
      const asked = await pickHalfword(log, picks);
      const answers = await answerHalfword(manifest, seed, asked);
      const { formats } = log.conversation;
      const receipt = {
        ...{ ...log.anchored.receipt, ...start, answers: answersHash(answers) },
        picks: bodyHash(formats.picks.encode(picks)),
        halfwordPicks: bodyHash(formats.halfwordPicks.encode(asked)),
      };
      const unlocked = await answerPicks(log, picks);
      const replayed = {
        ...{ ...log, picks: { body: picks }, answers: { body: { answers } } },
        halfword: await readHalfword(log, { ...picks, start, answers, unlocked }, rogue.lists),
        anchored: await rogue.anchor(receipt, sign(puppet, saleIdOf(world.registry.domain, receipt))),
      };

      // The victim's own copy stands for the best guess that the Provider could ever test in this way.
      const heard = await world.hear(await rogue.accuse(replayed, file));
      expect(JSON.parse(textOf(heard))).to.include({ outcome: 'acquitted', spoiled: hidden.length, conviction: null });
    });

    it('who asks for deposits under a key of its own: the Buyer sends nothing, and the Judge blames it', async () => {
      const rogue = await RogueProvider.publish(world, { depositKey: toHex(sealingKeys(randomBytes(32)).publicKey) });
      await rejects(rogue.sell(), ProtocolError, /deposits under a key that is not the Judge's/);
      expect(rogue.sales.size).to.equal(0);

      // A Buyer whose software lacks that check.
      const careless = await RogueBuyer.begin(world, rogue.work, undefined, rogue);
      const copy = await careless.copy(await (await careless.pick()).answer());
      const heard = await world.hear(await rogue.accuse(rogue.saleOf(careless.link), copy));
      expect(JSON.parse(textOf(heard))).to.nested.include({
        outcome: 'provider-at-fault',
        'failure.check': 'manifest',
      });
    });

    it('who publishes in version 1: the Buyer is told the true chance, and that there is no deposit', async () => {
      const rogue = await RogueProvider.publish(world, { version: 1, depositKey: undefined });
      expect(await rogue.sell()).to.include({ deposit: 'none', risk: 1e-6, riskAtWorst: 2e-6 });
    });
  });
});

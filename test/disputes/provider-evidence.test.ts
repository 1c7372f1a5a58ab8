import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { verifyCase } from '../../src';
import { ChainRefusal } from '../../src/chain';
import { itemAt } from '../../src/crypto/bytes';
import { unlockCard } from '../../src/crypto/card-cipher';
import { POINT_BYTES } from '../../src/crypto/group';
import { derive } from '../../src/crypto/kdf';
import { scalarFrom } from '../../src/crypto/scalar';
import { listAt } from '../../src/protocol/lists';
import { MANIFEST, manifestHash } from '../../src/protocol/manifest';
import { cardBits, dealerKey, OBJECT_BYTES, packSeed } from '../../src/protocol/position-secrets';
import { RECEIPT, saleIdOf } from '../../src/protocol/receipt';
import { applyKeys, dealDeck, removeKeys } from '../../src/protocol/sale/pick-a-card';
import { readHalfword } from '../../src/protocol/sale/provider-steps';
import { sign } from '../../src/protocol/signing';
import { splitPositions } from '../../src/protocol/work-secrets';
import { picture, rejects, World } from '../support/world';
import { RogueProvider } from './rogue-provider';

describe('a Provider who cheats before the Judge', () => {
  let world: World;
  before(async () => (world = await World.open()));
  after(() => world.close());

  async function atFault(rogue: RogueProvider, caseId: string, check: string, detail: RegExp) {
    const { outcome, caseFile } = await world.hear(caseId);
    expect(outcome).to.equal('provider-at-fault');
    expect(await world.registry.isBlacklisted(rogue.account.address)).to.equal(true);
    expect((await world.registry.case(caseId))!.summonedBlock, 'the Buyer is left alone').to.equal(undefined);
    const text = readFileSync(caseFile!, 'utf8');
    expect(JSON.parse(text).failure.check).to.equal(check);
    expect(JSON.parse(text).failure.detail).to.match(detail);
    expect((await verifyCase(text, { rpc: world.chain.provider })).outcome).to.equal('provider-at-fault');
  }

  describe('with an honest sale behind it', () => {
    let rogue: RogueProvider;
    let sale;
    let rollBack;
    before(async () => {
      rogue = await RogueProvider.publish(world);
      sale = await rogue.sell();
      rollBack = await world.chain.checkpoint();
    });
    afterEach(() => rollBack());

    const lies = async (cheat, check, detail) =>
      atFault(rogue, await rogue.accuse(sale.log, sale.file, cheat), check, detail);
    const invents = async (anchored, detail) =>
      atFault(rogue, await rogue.accuse({ ...sale.log, anchored }, sale.file), 'receipt', detail);

    it('wins the case when it does not cheat, so each loss below is for the cheat', async () => {
      expect((await world.hear(await rogue.accuse(sale.log, sale.file), sale.buyer)).outcome).to.equal('guilty');
      expect(await world.registry.isBlacklisted(rogue.account.address)).to.equal(false);
    });

    it('is at fault for altering p after the leak', () => {
      // Section 3 of the paper: where the leak has a 1, a smaller bias raises the score of everyone who has a 1.
      const edit = (s) => ({ ...s, ones: s.ones.map((ones, i) => (i % 5 ? ones : s.values[i] > 0 ? 1 : 5)) });
      return lies({ edit }, 'lists', /not the published ones/);
    });

    it('is at fault for altering one bias, or for swapping two', async () => {
      const { ones } = rogue.biases;
      const other = ones.findIndex((count) => count !== ones[0]);
      await lies({ edit: (s) => ({ ...s, ones: s.ones.with(0, ones[other]) }) }, 'lists', /not the published/);
      await rollBack();
      await lies(
        { edit: (s) => ({ ...s, ones: s.ones.with(0, ones[other]).with(other, ones[0]) }) },
        'lists',
        /not the published/,
      );
    });

    it('is at fault for a false sale also when its leak cannot be read, which alone would be no fault', async () => {
      const files = { leak: Buffer.from('not a picture') };
      expect((await world.hear(await rogue.accuse(sale.log, sale.file, { files }))).outcome).to.equal('dismissed');
      await rollBack();
      await lies({ files, edit: (s) => ({ ...s, providerSeed: randomBytes(32) }) }, 'decks', /fair shuffles/);
    });

    it('is at fault for lying about the halfscore', () =>
      lies({ edit: (s) => ({ ...s, halfscore: s.halfscore * 1.01 }) }, 'halfscore', /does not follow/));

    it("is not at fault for a halfscore that differs by another machine's rounding", async () => {
      const caseId = await rogue.accuse(sale.log, sale.file, {
        edit: (s) => ({ ...s, halfscore: s.halfscore * (1 + 1e-7) }),
      });
      expect((await world.hear(caseId)).outcome).to.equal('guilty');
    });

    it('is at fault for lying about which positions it saw', () => {
      const [position] = splitPositions(rogue.seed, rogue.manifest.shape).hidden;
      return lies(
        { edit: (s) => ({ ...s, seen: s.seen.with(0, { ...s.seen[0], position }) }) },
        'halfword',
        /other positions/,
      );
    });

    it('is at fault for lying about a bit that it saw', () => {
      const edit = (s) => ({ ...s, seen: s.seen.with(3, { ...s.seen[3], bit: !s.seen[3].bit }) });
      return lies({ edit }, 'halfword', /other bits/);
    });

    it('is at fault for showing another work seed, which would move the hidden positions', () =>
      lies({ edit: (s) => ({ ...s, workSeed: randomBytes(32) }) }, 'commitments', /work seed/));

    it('is at fault for showing another original', async () =>
      lies({ files: { original: readFileSync(await picture(2)) } }, 'commitments', /original/));

    it('is at fault for showing another package', () => {
      const altered = Buffer.from(rogue.blobs.get(rogue.manifest.packageHash)!);
      altered[altered.length - 1] ^= 1;
      return lies({ files: { package: altered } }, 'package', /not the published one/);
    });

    it('is at fault for showing a manifest with a greater risk', () =>
      lies(
        { edit: (s) => ({ ...s, manifest: MANIFEST.encode({ ...rogue.manifest, risk: 0.1 }) }) },
        'manifest',
        /not the anchored/,
      ));

    for (const [what, alter] of Object.entries({
      'one deposit': (deposits) => deposits.fill(9, 64, 96),
      'the order of the deposits': (deposits) => deposits.set(Buffer.from(deposits.subarray(32, 96)), 0),
      'a bit of a deposit that the curve ignores': (deposits) => (deposits[31] ^= 0x80),
    })) {
      it(`is at fault for altering ${what}`, () => {
        const { picks: format } = sale.log.conversation.formats;
        const edit = (s) => {
          const deposits = Buffer.from(sale.log.picks.body.deposits);
          alter(deposits);
          return { ...s, picks: format.encode({ ...sale.log.picks.body, deposits }) };
        };
        return lies({ edit }, 'halfword-picks', /not those in the receipt/);
      });
    }

    it("is at fault for showing other picks than the Buyer's", () => {
      const edit = (s) => ({ ...s, picks: Buffer.from(s.picks).fill(1, 40, 41).fill(2, 41, 48) });
      return lies({ edit }, 'halfword-picks', /not those in the receipt/);
    });

    it('is at fault for showing, in a second case, another sale seed, other picks or other answers', async () => {
      // A valid point at a hidden position passes every later check, and the Buyer's true seed would not replay it.
      const [here, there] = splitPositions(rogue.seed, rogue.manifest.shape).hidden;
      const picks = Buffer.from(sale.log.picks.body.picks);
      picks.set(itemAt(picks, there, POINT_BYTES), here * POINT_BYTES);
      const otherPicks = sale.log.conversation.formats.picks.encode({ ...sale.log.picks.body, picks });
      for (const [change, check, detail] of [
        [() => ({ providerSeed: randomBytes(32) }), 'decks', /not fair shuffles/],
        [() => ({ picks: otherPicks }), 'halfword-picks', /not those in the receipt/],
        [(s) => ({ answers: Buffer.from(s.answers).fill(1, 0, 8) }), 'halfword', /not those in the receipt/],
      ]) {
        expect((await world.hear(await rogue.accuse(sale.log, sale.file))).outcome).to.equal('guilty');
        await lies({ edit: (s) => ({ ...s, ...change(s) }) }, check, detail);
        await rollBack();
      }
    });

    it('is at fault for biases or a reading that do not fit the code, and for a false proof', async () => {
      for (const [change, check, detail] of [
        [(s) => ({ ones: s.ones.slice(1) }), 'lists', /do not fit the code/],
        [(s) => ({ ones: s.ones.with(0, 0) }), 'lists', /do not fit the code/],
        [(s) => ({ values: s.values.slice(1) }), 'halfscore', /does not fit the code/],
        [() => ({ proof: [rogue.work] }), 'receipt', /not in the anchored batch/],
      ]) {
        await lies({ edit: (s) => ({ ...s, ...change(s) }) }, check, detail);
        await rollBack();
      }
    });

    it('is at fault for anchoring a receipt that it did not sign itself', async () => {
      const { receipt, buyerSignature } = sale.log.anchored;
      await invents(
        await rogue.anchor(receipt, buyerSignature, undefined, Wallet.createRandom()),
        /Provider did not sign/,
      );
    });

    it('is at fault for a manifest that names another Judge, or commits to other keys', async () => {
      const { commitments } = rogue.manifest;
      for (const [change, check, detail] of [
        [{ judge: Wallet.createRandom().address }, 'manifest', /another Provider or Judge/],
        [{ commitments: { ...commitments, markKey: rogue.work } }, 'commitments', /watermark key/],
        [{ commitments: { ...commitments, baseKey: rogue.work } }, 'commitments', /base key/],
      ]) {
        // No honest Buyer would take such a work, so an accomplice signs the receipt.
        const manifest = { ...rogue.manifest, ...change };
        const work = await rogue.writer.publish(manifestHash(MANIFEST.encode(manifest)), world.judge.address);
        const twin = Object.assign(Object.create(rogue), { manifest, work });
        const accomplice = Wallet.createRandom();
        const receipt = { ...sale.log.anchored.receipt, work, buyer: accomplice.address };
        const anchored = await twin.anchor(receipt, sign(accomplice, saleIdOf(world.registry.domain, receipt)));
        await atFault(rogue, await twin.accuse({ ...sale.log, anchored }, sale.file), check, detail);
        await rollBack();
      }
    });

    it('is at fault for anchoring evidence that does not open', () =>
      lies({ seal: (bytes) => bytes.fill(0, 200, 232) }, 'evidence', /damaged/));

    it('is at fault for editing the receipt that it shows', () => {
      const receipt = RECEIPT.encode({ ...sale.log.anchored.receipt, buyer: Wallet.createRandom().address });
      return lies({ edit: (s) => ({ ...s, receipt }) }, 'receipt', /not that of the accused sale/);
    });

    it("is at fault for anchoring an edited receipt under the Buyer's old signature", async () => {
      const { receipt, buyerSignature } = sale.log.anchored;
      await invents(await rogue.anchor({ ...receipt, decks: receipt.picks }, buyerSignature), /Buyer did not sign/);
    });

    it('is at fault for inventing a receipt in the name of someone who bought nothing', async () => {
      const receipt = { ...sale.log.anchored.receipt, buyer: Wallet.createRandom().address };
      const signature = sign(Wallet.createRandom(), saleIdOf(world.registry.domain, receipt));
      await invents(await rogue.anchor(receipt, signature), /Buyer did not sign/);
    });

    // The Buyer really signs each of these, somewhere else. The Provider tries it under both ids that it could have.
    for (const [where, domainChange, receiptChange] of [
      ['another work', {}, { work: `0x${'11'.repeat(32)}` }],
      ['another contract', { verifyingContract: `0x${'22'.repeat(20)}` }, {}],
      ['another chain', { chainId: 1 }, {}],
    ]) {
      it(`is at fault for reusing a signature from ${where}`, async () => {
        const victim = Wallet.createRandom();
        const here = { ...sale.log.anchored.receipt, buyer: victim.address };
        const [there, domain] = [
          { ...here, ...receiptChange },
          { ...world.registry.domain, ...domainChange },
        ];
        const signature = sign(victim, saleIdOf(domain, there));
        await invents(await rogue.anchor(here, signature), /Buyer did not sign/);
        await rollBack();
        await invents(await rogue.anchor(there, signature, domain), /not that of the accused sale/);
      });
    }

    it('cannot open a case on a receipt that it never anchored', async () => {
      const anchored = { ...sale.log.anchored, leaf: { ...sale.log.anchored.leaf, saleId: `0x${'33'.repeat(32)}` } };
      await rejects(rogue.accuse({ ...sale.log, anchored }, sale.file), ChainRefusal, /does not show sale/);
    });

    it('has its case dismissed, without blame, for a leak that is the original, another picture or no picture', async () => {
      for (const leak of [
        readFileSync(await picture()),
        readFileSync(await picture(2)),
        Buffer.from('not a picture'),
      ]) {
        const heard = await world.hear(await rogue.accuse(sale.log, sale.file, { files: { leak } }));
        expect(heard.outcome).to.equal('dismissed');
        expect((await world.registry.case(heard.case))!.summonedBlock).to.equal(undefined);
      }
      expect(await world.registry.isBlacklisted(rogue.account.address)).to.equal(false);
    });

    it('cannot give a published card a second key, under which it holds the other bit', () => {
      const list = listAt(rogue.lists, 0, 6);
      const keys = dealDeck(packSeed(rogue.seed, 0), 1n, [0, 1, 2, 3, 4, 5]);
      expect(unlockCard(itemAt(keys, 0, 32), list, OBJECT_BYTES)![0]).to.equal(
        cardBits(rogue.seed, 0, 6, rogue.biases.ones[0])[0],
      );
      // Without the tag, one key in 256 would decrypt the card's first byte to the bit wanted.
      const tries = Array.from({ length: 4096 }, (_, i) => derive(rogue.seed, 'search', i));
      expect(tries.filter((key) => unlockCard(key, list, OBJECT_BYTES))).to.deep.equal([]);
    });
  });

  it('is at fault for publishing lists far from the arcsine law', async () => {
    const biases = ({ cards, ones }) => ({ cards, ones: ones.fill(1) });
    const rogue = await RogueProvider.publish(world, { biases });
    const sale = await rogue.sell();
    const guess = await rogue.forge(new Uint8Array(200));
    await atFault(rogue, await rogue.accuse(sale.log, guess), 'biases', /arcsine/);
  });

  it('is at fault for altering a block', async () => {
    const blocks = (pairs) => pairs.with(7, [pairs[7][1], pairs[7][0]]);
    const rogue = await RogueProvider.publish(world, { blocks });
    const sale = await rogue.sell();
    await atFault(rogue, await rogue.accuse(sale.log, sale.file), 'blocks', /not what the original/);
  });

  it('is at fault for stacking the decks, though that gave it the very copy of the Buyer', async () => {
    const rogue = await RogueProvider.publish(world);
    const { positions, cards } = rogue.manifest.shape;
    const each = Array.from({ length: positions }, (_, i) => i);
    rogue.tamper.decks = (_, { providerSeed }) =>
      Buffer.concat(
        each.map((i) => dealDeck(packSeed(rogue.seed, i), dealerKey(providerSeed, i), new Array(cards).fill(0))),
      );
    const sale = await rogue.sell();
    const forged = await rogue.forge(each.map((i) => cardBits(rogue.seed, i, cards, rogue.biases.ones[i])[0]));
    expect(readFileSync(forged).equals(readFileSync(sale.file))).to.equal(true);
    await atFault(rogue, await rogue.accuse(sale.log, forged), 'decks', /not fair shuffles/);
  });

  it('is at fault for picking hidden positions in place of the halfword', async () => {
    const rogue = await RogueProvider.publish(world);
    const { shape } = rogue.manifest;
    const otherSeed = randomBytes(32);
    const wanted = splitPositions(otherSeed, shape).halfword;
    rogue.tamper.halfwordPicks = (_, sale) => {
      const blinds = Array.from(wanted, (_, j) => scalarFrom(derive(sale.providerSeed, 'halfword-blinding', j)));
      sale.workSeed = otherSeed;
      return applyKeys(blinds, Buffer.concat(Array.from(wanted, (i) => itemAt(sale.picks.body.deck, i, 32))));
    };
    const { log, file } = await rogue.sell();
    const keys = Array.from({ length: shape.positions }, (_, i) => dealerKey(log.providerSeed, i));
    const unlocked = removeKeys(keys, log.picks.body.picks);
    const learnt = await readHalfword(
      log,
      { ...log.picks.body, ...log.answers.body, start: log.start, unlocked },
      rogue.lists,
    );
    expect(learnt.positions, 'the cheat has worked so far').to.deep.equal(wanted);

    const claimed = { ...learnt, positions: splitPositions(rogue.seed, shape).halfword };
    await atFault(
      rogue,
      await rogue.accuse({ ...log, halfword: claimed }, file),
      'halfword-picks',
      /picked other cards/,
    );
  });
});

import { expect } from 'chai';
import { itemAt, toHex } from '../../../src/crypto/bytes';
import { unlockCard } from '../../../src/crypto/card-cipher';
import { derive, KeyStream } from '../../../src/crypto/kdf';
import { generatePrimes } from '../../../src/crypto/paillier';
import { sealingKeys } from '../../../src/crypto/sealing';
import { bitsFromDeposits, bitsFromSeed } from '../../../src/protocol/dispute/hidden-bits';
import { dealDecks, lockLists } from '../../../src/protocol/lists';
import { deckOrder } from '../../../src/protocol/position-secrets';
import { answerHalfword, openFingerprint, pickCards, preparePicks } from '../../../src/protocol/sale/buyer-steps';
import { challenge, embedBlocks } from '../../../src/protocol/sale/paillier-provider';
import { applyKeys, dealDeck, lockPack, removeKeys } from '../../../src/protocol/sale/pick-a-card';
import { answerPicks, pickHalfword, readHalfword } from '../../../src/protocol/sale/provider-steps';
import { drawBiases, shapeFor } from '../../../src/tardos';

const seed = (name: string, index = 0) => derive(Buffer.alloc(32), name, index);

describe('pick a card', () => {
  it('gives the picker the object at the place picked, and no other', () => {
    const objects = ['ace  ', 'king ', 'queen', 'jack '].map((name) => Buffer.from(name));
    const [order, dealer, picker] = [[2, 0, 3, 1], 1234567n, 7654321n];
    const list = lockPack(seed('pack'), objects);
    const deck = dealDeck(seed('pack'), dealer, order);
    order.forEach((card, place) => {
      const pick = applyKeys([picker], itemAt(deck, place, 32))!;
      const answer = removeKeys([dealer], pick)!;
      expect(unlockCard(removeKeys([picker], answer)!, list, 5)).to.deep.equal(objects[card]);
      for (const seen of [itemAt(deck, place, 32), pick, answer]) expect(unlockCard(seen, list, 5)).to.equal(undefined);
    });
  });
});

describe("a Provider's secrets", () => {
  it('order each position of each sale anew, so that a place says nothing of another deck', () => {
    const orders = [0, 1].flatMap((sale) =>
      [0, 1].map((position) => deckOrder(seed('provider', sale), position, 20).join()),
    );
    expect(new Set(orders).size).to.equal(4);
  });

  it('choose the openings and the randomness of the reply anew for each sale', async () => {
    const manifest = { shape: shapeFor(200, 4), openings: 10 };
    const halfword = { positions: [...new Array(92).keys()], aleas: [] };
    const { p, q } = generatePrimes(2048);
    const bits = { n: p * q, choices: [2n] };
    const [first, second] = [0, 1].map((sale) => seed('provider', sale));
    const asked = (providerSeed) => challenge({ manifest, providerSeed }, halfword);
    const reply = (providerSeed) => embedBlocks(providerSeed, bits, [[Buffer.of(1), Buffer.of(2)]]);
    expect(asked(first)).to.deep.equal(asked(first)).and.not.deep.equal(asked(second));
    expect(await reply(first))
      .to.deep.equal(await reply(first))
      .and.not.deep.equal(await reply(second));
  });
});

for (const judge of [sealingKeys(seed('judge')), undefined])
  describe(`both phases of a sale ${judge ? 'with' : 'without'} deposits`, () => {
    const shape = shapeFor(500, 8);
    const manifest = { shape, delivery: 'keyed', depositKey: judge && toHex(judge.publicKey) };
    const start = { work: toHex(seed('id')), buyer: `0x${'07'.repeat(20)}`, request: toHex(seed('request')) };
    const workSeed = seed('work');
    const biases = drawBiases(shape, new KeyStream(workSeed, 'biases'));
    const refs = new KeyStream(workSeed, 'refs').bytes(2 * 32 * shape.positions);
    const sales = [];
    before(async () => {
      const lists = await lockLists({ seed: workSeed, biases }, refs);
      for (let i = 0; i < 4; i++) {
        const [dealing, buyerSeed] = [{ manifest, workSeed, providerSeed: seed('provider', i) }, seed('buyer', i)];
        const picking = await preparePicks(manifest, buyerSeed, start);
        const picks = await pickCards(picking, await dealDecks(workSeed, dealing.providerSeed, shape));
        const answers = await answerHalfword(manifest, buyerSeed, await pickHalfword(dealing, picks));
        const unlocked = await answerPicks(dealing, picks);
        const audited = { ...dealing, biases, start, sent: picks };
        sales.push({
          halfword: await readHalfword(dealing, { ...picks, start, answers, unlocked }, lists),
          fingerprint: await openFingerprint(picking, unlocked, lists),
          replayed: [
            await bitsFromSeed(audited, buyerSeed),
            ...(judge ? [await bitsFromDeposits(audited, judge.secretKey)] : []),
          ],
        });
      }
    });

    it('give bits that follow p', () => {
      for (let ones = 1; ones < shape.cards; ones++) {
        const bits = sales.flatMap(({ fingerprint }) =>
          [...fingerprint.bits].filter((_, i) => biases.ones[i] === ones),
        );
        const p = ones / shape.cards;
        const share = bits.reduce((sum, bit) => sum + bit) / bits.length;
        expect(share).to.be.closeTo(p, 3.3 * Math.sqrt((p * (1 - p)) / bits.length));
      }
    });

    it("show the Provider the Buyer's own bits, at the same m_h positions for every Buyer", () => {
      for (const { halfword, fingerprint } of sales) {
        expect(halfword.positions).to.have.length(shape.halfword).and.deep.equal(sales[0].halfword.positions);
        expect([...halfword.bits]).to.deep.equal([...halfword.positions].map((position) => fingerprint.bits[position]));
      }
    });

    it("give the Buyer the ref of each bit's version, and let the Judge find the hidden bits", () => {
      for (const { fingerprint, halfword, replayed } of sales) {
        expect(Buffer.concat(fingerprint.refs)).to.deep.equal(
          Buffer.concat([...fingerprint.bits].map((bit, i) => itemAt(refs, 2 * i + bit, 32))),
        );
        const positions = Uint32Array.from(fingerprint.bits.keys()).filter((i) => !halfword.positions.includes(i));
        const bits = Uint8Array.from(positions, (i) => fingerprint.bits[i]);
        for (const found of replayed) expect(found).to.deep.equal({ positions, bits, spoiled: 0 });
      }
    });
  });

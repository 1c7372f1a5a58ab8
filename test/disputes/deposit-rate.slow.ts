/** How often the Provider's real check lets spoiled deposits through, on a code with the least halfword allowed. */
import { expect } from 'chai';
import { ProtocolError } from '../../src';
import { toHex } from '../../src/crypto/bytes';
import { derive, KeyStream } from '../../src/crypto/kdf';
import { sealingKeys } from '../../src/crypto/sealing';
import { dealDecks, lockLists } from '../../src/protocol/lists';
import { answerHalfword, pickCards, preparePicks } from '../../src/protocol/sale/buyer-steps';
import { answerPicks, pickHalfword, readHalfword } from '../../src/protocol/sale/provider-steps';
import { drawBiases } from '../../src/tardos';
import { mostByChance, range } from '../tardos/support';

const TRIALS = 1000;
const shape = { positions: 60, halfword: 20, cards: 2 };
const seed = (name: string) => derive(Buffer.alloc(32), name);

describe('a Buyer who spoils deposits at random', () => {
  const manifest = { shape, delivery: 'keyed', depositKey: toHex(sealingKeys(seed('judge')).publicKey) };
  const dealing = { manifest, workSeed: seed('work'), providerSeed: seed('provider') };
  const start = { work: toHex(seed('id')), buyer: `0x${'07'.repeat(20)}`, request: toHex(seed('request')) };
  let lists, sale;
  before(async () => {
    const biases = drawBiases(shape, new KeyStream(dealing.workSeed, 'biases'));
    lists = await lockLists({ seed: dealing.workSeed, biases }, Buffer.alloc(64 * shape.positions));
    const decks = await dealDecks(dealing.workSeed, dealing.providerSeed, shape);
    const picks = await pickCards(await preparePicks(manifest, seed('buyer'), start), decks);
    const answers = await answerHalfword(manifest, seed('buyer'), await pickHalfword(dealing, picks));
    sale = { ...picks, start, answers, unlocked: await answerPicks(dealing, picks) };
  });

  for (const spoiled of [1, 10, shape.positions]) {
    it(`gets ${spoiled} of them through as often as drawing without replacement says`, async () => {
      const random = new KeyStream(seed('cheat'), 'positions', spoiled);
      let through = 0;
      for (let trial = 0; trial < TRIALS; trial++) {
        const deposits = Buffer.from(sale.deposits);
        for (const i of random.permutation(shape.positions).subarray(0, spoiled))
          deposits.set(random.bytes(32), 32 * i);
        through += await readHalfword(dealing, { ...sale, deposits }, lists).then(
          () => 1,
          (error) => (expect(error).to.be.instanceOf(ProtocolError), 0),
        );
      }
      const { positions: m, halfword } = shape;
      const exact = range(0, spoiled).reduce((chance, j) => (chance * Math.max(0, m - halfword - j)) / (m - j), 1);
      const formula = (1 - halfword / m) ** spoiled;
      console.log(
        `      ${through} of ${TRIALS} got through; exactly ${exact.toPrecision(2)}, by the formula ${formula.toPrecision(2)}`,
      );
      expect(through).to.be.closeTo(TRIALS * exact, 3 * Math.sqrt(TRIALS * exact * (1 - exact)));
      expect(through).to.be.at.most(mostByChance(TRIALS, formula));
    });
  }
});

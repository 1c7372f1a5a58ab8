import { expect } from 'chai';
import { packBits } from '../../../src/crypto/bytes';
import { rank } from '../../../src/provider/tracing/ranking';
import { drawBiases, drawFingerprint, Halfscorer, hardWord, seededRandom, shapeFor } from '../../../src/tardos';

describe('ranking', () => {
  it('finds the best halfwords across pages, as a full sort would', async () => {
    const random = seededRandom(5);
    const biases = drawBiases(shapeFor(203, 12), random);
    const halfwords = Array.from({ length: 500 }, () => drawFingerprint(biases, random));
    const scorer = new Halfscorer({
      word: hardWord(halfwords[317]),
      biases,
      positions: [...biases.ones.keys()],
      decoder: 'symmetric',
    });
    const packed = halfwords.map(packBits);
    async function* pages() {
      for (let first = 0; first < 500; first += 125)
        yield { first, count: 125, bits: Buffer.concat(packed.slice(first, first + 125)) };
    }
    const sorted = packed
      .map((bits, ordinal) => ({ ordinal, halfscore: scorer.score(bits, 0) }))
      .sort((x, y) => y.halfscore - x.halfscore);
    expect(await rank(pages(), scorer, 20)).to.deep.equal({ best: sorted.slice(0, 20), sales: 500 });
    expect(sorted[0].ordinal).to.equal(317);
  });
});

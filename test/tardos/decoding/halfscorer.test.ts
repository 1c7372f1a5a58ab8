import assert from 'node:assert/strict';

import { MIXES } from '../../../scripts/decoding/leaks';
import {
  DECODERS,
  drawFingerprint,
  Halfscorer,
  judgeFingerprint,
  seededRandom,
  suspicionLevel,
} from '../../../src/tardos';
import { drawLeak, range, refusal } from '../support';

function pack(bits: Uint8Array, offset = 0): Uint8Array {
  const packed = new Uint8Array(offset + Math.ceil(bits.length / 8));
  bits.forEach((bit, j) => (packed[offset + (j >> 3)] |= bit << (j & 7)));
  return packed;
}

describe('the ranking of halfwords', () => {
  const setting = { colluders: 2, mix: MIXES.interleaving, damage: { noise: 0.3 } };
  const leak = drawLeak(610, 12, setting, seededRandom(1));
  // 203 positions: not a whole number of bytes.
  const positions = range(0, 203).map((j) => 3 * j + 1);
  const halfwordOf = (bits: Uint8Array): Uint8Array => Uint8Array.from(positions, (position) => bits[position]);
  const scorer = (): Halfscorer => new Halfscorer({ ...leak, positions, decoder: 'likelihood' });

  for (const decoder of DECODERS) {
    it(`gives the ${decoder} score and tail that the Judge's loop gives`, () => {
      const input = { ...leak, positions, decoder };
      const tables = new Halfscorer(input);
      for (const bits of [...leak.fingerprints, drawFingerprint(leak.biases, seededRandom(2))].map(halfwordOf)) {
        const { score, tail } = judgeFingerprint({ ...input, bits, budget: 1e-5 });
        assert.deepEqual([tables.score(pack(bits, 5), 5), tables.tail(score)], [score, tail]);
      }
    });
  }

  it('suspects the colluders and none of 1,000 innocents', () => {
    const [tables, random] = [scorer(), seededRandom(3)];
    const level = suspicionLevel(1002);
    const buyers = [...leak.fingerprints, ...range(0, 1000).map(() => drawFingerprint(leak.biases, random))];
    assert.deepEqual(
      range(0, 1002).filter((j) => tables.tail(tables.score(pack(halfwordOf(buyers[j])), 0)) <= level),
      [0, 1],
    );
  });

  it('ignores the spare bits of the last byte', () => {
    const [tables, packed] = [scorer(), pack(halfwordOf(leak.fingerprints[0]))];
    assert.equal(tables.score(packed.with(25, packed[25] | 0xf8), 0), tables.score(packed, 0));
  });

  it('refuses a halfword that runs past its buffer, and a score that is no number', () => {
    const tables = scorer();
    assert.throws(() => tables.score(new Uint8Array(26), 1), refusal(/26 bytes; got offset 1$/));
    assert.throws(() => tables.tail(NaN), refusal(/got NaN$/));
  });
});

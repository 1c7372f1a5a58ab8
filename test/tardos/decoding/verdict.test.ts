import assert from 'node:assert/strict';

import fc from 'fast-check';

import { MIXES, type Damage } from '../../../scripts/decoding/leaks';
import {
  caseBudget,
  collude,
  DECODERS,
  drawFingerprint,
  hardWord,
  judgeFingerprint,
  seededRandom,
  symmetricScore,
  type Decoder,
  type VerdictInput,
} from '../../../src/tardos';
import { biasesOf, drawLeak, range, refusal } from '../support';

const BUDGET = 5e-7;

/** A case against each of three colluders, then one against an innocent. */
function casesOf(mix: string, damage: Damage, decoder: Decoder = 'likelihood', length = 700): VerdictInput[] {
  const random = seededRandom(7);
  const { word, biases, fingerprints } = drawLeak(length, 12, { colluders: 3, mix: MIXES[mix], damage }, random);
  const shared = { word, biases, positions: range(0, length), decoder, budget: BUDGET };
  return [...fingerprints, drawFingerprint(biases, random)].map((bits) => ({ ...shared, bits }));
}

function assertTraced([first, second, third, innocent]: VerdictInput[]): void {
  assert.ok([first, second, third].some((input) => judgeFingerprint(input).guilty));
  assert.equal(judgeFingerprint(innocent).guilty, false);
}

describe('verdicts', () => {
  for (const mix of Object.keys(MIXES)) {
    it(`convict a colluder and acquit an innocent after ${mix}`, () => assertTraced(casesOf(mix, { noise: 0.5 })));
  }

  it('survive a wrong gain, misstated noise and erasures', () => {
    assertTraced(casesOf('interleaving', { noise: 0.4, gain: 0.3, misstated: 0.2 }));
    assertTraced(casesOf('average', { noise: 0.4, gain: 2.5, misstated: 3, erased: 0.3 }));
  });

  it('find far more in an average than the symmetric score does', () => {
    const [likelihood, symmetric] = DECODERS.map(
      (decoder) => judgeFingerprint(casesOf('average', { noise: 0.1 }, decoder)[0]).log10Tail,
    );
    assert.ok(symmetric < Math.log10(BUDGET) && likelihood < 1.5 * symmetric, `${likelihood} against ${symmetric}`);
  });

  for (const decoder of DECODERS) {
    it(`give the ${decoder} tail that brute force over all fingerprints gives`, () => {
      const [input] = casesOf('interleaving', { noise: 0.5 }, decoder, 6);
      const everyone = range(0, 64).map((number) => {
        const bits = Uint8Array.from(range(0, 6), (j) => (number >> j) & 1);
        const ways = range(0, 6).map((j) => (bits[j] ? input.biases.ones[j] : 12 - input.biases.ones[j]));
        return {
          chance: ways.reduce((a, b) => a * b) / 12 ** 6,
          ...judgeFingerprint({ ...input, bits, budget: 0.05 }),
        };
      });
      for (const { score, tail, guilty, threshold } of everyone) {
        const truth = everyone.reduce((sum, other) => sum + (other.score >= score ? other.chance : 0), 0);
        assert.ok(Math.abs(tail / truth - 1) < 1e-7, `${tail} against ${truth}`);
        assert.equal(guilty, truth <= 0.05);
        assert.equal(guilty, score >= threshold);
      }
    });

    it(`acquit under the ${decoder} decoder when nothing can be read`, () => {
      const [input] = casesOf('interleaving', { noise: 0.5, erased: 1 }, decoder);
      const { guilty, score, tail } = judgeFingerprint(input);
      assert.deepEqual({ guilty, score, tail }, { guilty: false, score: 0, tail: 1 });
    });

    it(`stay finite under the ${decoder} decoder whatever numbers the word holds`, () => {
      const [input] = casesOf('interleaving', { noise: 0 }, decoder, 40);
      const numbers = fc
        .array(fc.oneof(fc.float(), fc.constantFrom(0, 1, -1, 0.3, NaN, Infinity)), { minLength: 40, maxLength: 40 })
        .map((list) => Float32Array.from(list));
      const isSane = (values: Float32Array, noise: Float32Array): boolean => {
        const { score, threshold, tail } = judgeFingerprint({ ...input, word: { values, noise } });
        return Number.isFinite(score) && Number.isFinite(threshold) && tail > 0 && tail <= 1;
      };
      fc.assert(fc.property(numbers, numbers, isSane), { seed: 1, numRuns: 60 });
    });
  }

  it("use none of the engine's approximate functions", () => {
    // A number of cards that no other test uses, so that no table comes from a cache.
    const setting = { colluders: 2, mix: MIXES.mosaic, damage: { noise: 0.3 } };
    const { word, biases, fingerprints } = drawLeak(1000, 19, setting, seededRandom(1));
    const input = { word, biases, positions: range(0, 1000), bits: fingerprints[0], budget: BUDGET };
    const names = ['exp', 'expm1', 'log', 'log1p', 'log2', 'log10', 'pow', 'cbrt', 'hypot', 'tanh'] as const;
    const originals = Object.fromEntries(names.map((name) => [name, Math[name]]));
    try {
      for (const name of names) Math[name] = () => assert.fail(`a verdict called Math.${name}`);
      // This deep a tail takes the tilted convolution as well.
      for (const decoder of DECODERS) assert.ok(judgeFingerprint({ ...input, decoder }).log10Tail < -30);
    } finally {
      Object.assign(Math, originals);
    }
  });

  it('match a recorded vector to the last digit', () => {
    const random = seededRandom(1);
    const biases = { cards: 12, ones: Uint16Array.from(range(0, 400), (i) => 1 + (i % 11)) };
    const coalition = range(0, 3).map(() => drawFingerprint(biases, random));
    const values = hardWord(collude('minority', coalition, random)).values.map((y) => y + random.uniform() - 0.5);
    const word = { values, noise: new Float32Array(400).fill(0.3) };
    const input = { word, biases, positions: range(0, 400), bits: coalition[0], budget: BUDGET };
    const { score, threshold, tail } = judgeFingerprint({ ...input, decoder: 'likelihood' });
    assert.deepEqual([score, threshold, tail], [20.2738030289096, 23.733660383926168, 0.000013890868123494883]);
  });

  it('refuse inputs under which the tail would not hold', () => {
    const [input] = casesOf('interleaving', { noise: 0 }, 'likelihood', 4);
    const wrongs: [Partial<VerdictInput>, RegExp][] = [
      [{ positions: [0, 1, 2, 2] }, /^a position may be scored once; got 2 twice$/],
      [{ positions: [0, 1, 2, 4] }, /from 0 to 3; got 4$/],
      [{ bits: Uint8Array.of(0, 1, 2, 0) }, /0 or 1; got 2$/],
      [{ bits: Uint8Array.of(0, 1) }, /need 4 bits; got 2$/],
      [{ biases: { cards: 12, ones: Uint16Array.of(1, 12, 3, 4) } }, /from 1 to 11 ones; got 12$/],
      [{ word: hardWord(new Uint8Array(3)) }, /cover all 4 positions/],
      [{ budget: NaN }, /^the budget must be/],
      [{ decoder: 'best' as Decoder }, /got best$/],
    ];
    for (const [wrong, message] of wrongs)
      assert.throws(() => judgeFingerprint({ ...input, ...wrong }), refusal(message));
  });
});

describe('the budget of a case', () => {
  it('starts at half the risk, and all cases together approach the risk', () => {
    assert.equal(caseBudget(1e-6, 1), 5e-7);
    const spent = range(1, 10_001).reduce((sum, k) => sum + caseBudget(0.01, k), 0);
    assert.ok(spent < 0.01 && spent > 0.00999);
    assert.throws(() => caseBudget(0.01, 0), refusal(/got 0$/));
  });
});

describe('the symmetric score', () => {
  it("is the paper's g", () => {
    const biases = { cards: 10, ones: Uint16Array.of(2) };
    const g = (y: number, x: number): number =>
      symmetricScore(hardWord(Uint8Array.of(y)), biases, [0], Uint8Array.of(x));
    const terms = [g(1, 1), g(0, 1), g(0, 0), g(1, 0)].map((term) => Number(term.toFixed(12)));
    assert.deepEqual(terms, [2, -2, 0.5, -0.5]);
  });

  it('gives innocents mean 0 and variance m', () => {
    const random = seededRandom(2);
    const biases = biasesOf(100, 32, random);
    const [word, positions] = [hardWord(drawFingerprint(biases, random)), range(0, 100)];
    const scores = range(0, 3000).map(() => symmetricScore(word, biases, positions, drawFingerprint(biases, random)));
    assert.ok(Math.abs(scores.reduce((a, b) => a + b) / 3000) < 0.7);
    assert.ok(Math.abs(scores.reduce((sum, score) => sum + score ** 2, 0) / 3000 - 100) < 10);
  });
});

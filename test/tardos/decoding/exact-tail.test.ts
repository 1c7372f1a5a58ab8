import assert from 'node:assert/strict';

import fc from 'fast-check';

import { ExactTail } from '../../../src/tardos/decoding/exact-tail';
import { range } from '../support';

const CARDS = 12;
type Term = readonly [weight: number, ones: number];

const lawOf = (terms: readonly Term[]): ExactTail =>
  new ExactTail(
    Int32Array.from(terms, ([weight]) => weight),
    Float64Array.from(terms, ([, ones]) => ones / CARDS),
  );

/** Goes through every fingerprint, and counts the ways to pick its cards. The counts are exact integers. */
function bruteForce(terms: readonly Term[]): Map<number, number> {
  const ways = new Map<number, number>();
  for (let fingerprint = 0; fingerprint < 1 << terms.length; fingerprint++) {
    let [total, count] = [0, 1];
    terms.forEach(([weight, ones], j) => {
      const bit = (fingerprint >> j) & 1;
      total += bit * weight;
      count *= bit ? ones : CARDS - ones;
    });
    ways.set(total, (ways.get(total) ?? 0) + count);
  }
  return ways;
}

/** The ways to reach each total from 0 up, in whole numbers of any size. Weights must be positive. */
function countExactly(terms: readonly Term[]): bigint[] {
  return terms.reduce(
    (ways, [weight, ones]) =>
      range(0, ways.length + weight).map(
        (total) => (ways[total] ?? 0n) * BigInt(CARDS - ones) + (ways[total - weight] ?? 0n) * BigInt(ones),
      ),
    [1n],
  );
}

function logOf(integer: bigint): number {
  const dropped = Math.max(0, integer.toString(2).length - 60);
  return Math.log(Number(integer >> BigInt(dropped))) + dropped * Math.LN2;
}

const smallCodes = fc.array(fc.tuple(fc.integer({ min: -40, max: 40 }), fc.integer({ min: 1, max: CARDS - 1 })), {
  maxLength: 11,
});

describe('the exact tail', () => {
  it('equals brute force on small codes, and is never below it', () => {
    const agrees = (terms: Term[]): void => {
      const [law, ways] = [lawOf(terms), bruteForce(terms)];
      let reaching = 0;
      for (let total = law.highest + 1; total >= law.lowest - 1; total--) {
        reaching += ways.get(total) ?? 0;
        const truth = reaching / CARDS ** terms.length;
        assert.ok(law.tail(total) >= truth && law.tail(total) <= truth * (1 + 1e-7), `at ${total}`);
      }
      assert.equal(reaching, CARDS ** terms.length);
    };
    fc.assert(fc.property(smallCodes, agrees), { seed: 1, numRuns: 150 });
  });

  it('stays a tight upper bound far below the smallest double', () => {
    const terms = range(0, 500).map((j): Term => [1 + (j % 3), j % 9 === 0 ? 7 : 1]);
    const [law, ways] = [lawOf(terms), countExactly(terms)];
    let reaching = 0n;
    for (let total = law.highest; total >= 0; total--) {
      reaching += ways[total];
      if (total % 37 !== 0 && total < law.highest - 1) continue;
      const excess = law.logTail(total) - (logOf(reaching) - terms.length * Math.log(CARDS));
      assert.ok(excess > -1e-12 && excess < 1e-6, `at ${total} the logarithm is off by ${excess}`);
    }
    assert.ok(law.logTail(law.highest) < -1000);
    assert.equal(law.tail(law.highest), 1e-300);
  });

  it('gives as threshold the least total within the budget', () => {
    const isLeast = (terms: Term[], digits: number): boolean => {
      const [law, budget] = [lawOf(terms), 10 ** -digits];
      const threshold = law.threshold(budget);
      return law.tail(threshold) <= budget && law.tail(threshold - 1) > budget;
    };
    fc.assert(fc.property(smallCodes, fc.double({ min: 0.01, max: 12, noNaN: true }), isLeast), { seed: 2 });
    assert.ok(isLeast(Array<Term>(400).fill([3, 2]), 100));
  });

  it('draws a histogram with the mass and the mean of the law', () => {
    const terms = range(0, 300).map((j): Term => [(j % 21) - 8, 1 + (j % 11)]);
    const bins = lawOf(terms).histogram(120, 1e-12);
    const mean = terms.reduce((sum, [weight, ones]) => sum + (weight * ones) / CARDS, 0);
    assert.ok(bins.length > 60 && bins.length <= 120);
    assert.ok(Math.abs(bins.reduce((sum, bin) => sum + bin.probability, 0) - 1) < 1e-9);
    assert.ok(Math.abs(bins.reduce((sum, bin) => sum + bin.probability * bin.total, 0) - mean) < 0.1);
  });
});

import assert from 'node:assert/strict';

import fc from 'fast-check';

import { exp, ln } from '../../src/tardos/portable-math';

const isClose = (ours: number, theirs: number): boolean => Math.abs(ours - theirs) <= 1e-15 * Math.abs(theirs);

describe('portable exp and ln', () => {
  it("agree with the engine's to a few units in the last place", () => {
    const runs = { seed: 1, numRuns: 3000 };
    const thousandths = (min: number, max: number): fc.Arbitrary<number> =>
      fc.integer({ min: 1000 * min, max: 1000 * max }).map((n) => n / 1000);
    const positives = fc.oneof(
      fc.double({ min: Number.MIN_VALUE, max: Number.MAX_VALUE, noNaN: true }),
      thousandths(0.001, 4),
    );
    fc.assert(
      fc.property(thousandths(-708, 709), (x) => isClose(exp(x), Math.exp(x))),
      runs,
    );
    fc.assert(
      fc.property(positives, (x) => isClose(ln(x), Math.log(x))),
      runs,
    );
  });

  it('handle the ends of their ranges', () => {
    assert.deepEqual([0, -800, 800, -Infinity, NaN].map(exp), [1, 0, Infinity, 0, NaN]);
    assert.deepEqual([1, 0, -1, Infinity, NaN].map(ln), [0, -Infinity, NaN, Infinity, NaN]);
  });
});

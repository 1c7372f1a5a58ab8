import assert from 'node:assert/strict';
import fc from 'fast-check';
import { serialise } from '../../src/report/markup';
import { chanceInFigures, chanceInWords, formatTime } from '../../src/report/numbers';

const figures = (log10: number): string =>
  serialise(chanceInFigures(log10))
    .replace(/<[^>]*>/g, '')
    .replaceAll('&nbsp;', ' ');

describe('numbers in a report', () => {
  const examples = [
    [1, 'more than 1 in 2', '100%'],
    [0.5, '1 in 2', '50%'],
    [0.21, '1 in 4.7', '21%'],
    [1e-3, '1 in 1,000', '0.1%'],
    [9.99e-5, '1 in 10,000', '1 × 10^−4'],
    [1e-6, '1 in a million', '1 × 10^−6'],
    [5e-7, '1 in 2 million', '5 × 10^−7'],
    [1e-6 / 6, '1 in 6 million', '1.7 × 10^−7'],
    [1e-12, '1 in a trillion', '1 × 10^−12'],
    [0, 'less than 1 in a trillion', 'too small to compute'],
  ] as const;
  for (const [value, inWords, inFigures] of examples) {
    it(`gives ${value} as ${inWords}`, () => {
      assert.deepEqual([chanceInWords(Math.log10(value)), figures(Math.log10(value))], [inWords, inFigures]);
    });
  }

  it('gives a chance below the smallest double', () => assert.equal(figures(-1234.5), '3.2 × 10^−1235'));

  it('rounds a chance up, and by a tenth at most', () => {
    const sizes: Record<string, number> = { million: 1e6, billion: 1e9, trillion: 1e12 };
    const property = fc.property(fc.integer({ min: -12_000, max: -302 }), (thousandths) => {
      const log10 = thousandths / 1000;
      const [count, size] = chanceInWords(log10).slice('1 in '.length).replaceAll(',', '').split(' ');
      const fromWords = 1 / ((count === 'a' ? 1 : Number(count)) * (sizes[size] ?? 1));
      const fromFigures = Number(figures(log10).replace(' × 10^−', 'e-').replace('%', 'e-2'));
      for (const stated of [fromWords, fromFigures]) {
        const ratio = stated / 10 ** log10;
        assert.ok(ratio > 1 - 1e-8 && ratio <= 1.1, `${stated} for 10^${log10}`);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it('gives times in UTC, even one that no calendar holds', () => {
    assert.equal(formatTime(1_800_000_000), '2027-01-15 08:00:00 UTC');
    assert.equal(formatTime(2 ** 50), `Unix time ${2 ** 50}`);
  });
});

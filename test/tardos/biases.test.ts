import assert from 'node:assert/strict';

import fc from 'fast-check';

import { drawFingerprint, followsArcsine, seededRandom, shuffle } from '../../src/tardos';
import { biasesOf, range } from './support';

describe('biases', () => {
  it('follow the arcsine law with cutoff 1/(2N)', () => {
    const [positions, cards] = [20_000, 12];
    const { ones } = biasesOf(positions, cards, seededRandom(1));
    // The density is integrated here, so that the test does not share the product's closed form.
    const areas = range(1, cards).map((count) =>
      range(0, 1000)
        .map((step) => (count - 0.5 + (step + 0.5) / 1000) / cards)
        .reduce((sum, p) => sum + 1 / Math.sqrt(p * (1 - p)), 0),
    );
    const total = areas.reduce((a, b) => a + b);
    areas.forEach((area, i) => {
      const drawn = ones.filter((count) => count === i + 1).length;
      assert.ok(Math.abs(drawn - (positions * area) / total) <= 2, `${drawn} lists hold ${i + 1} ones`);
    });
  });

  it('come in no particular order', () => {
    const { ones } = biasesOf(4000, 32, seededRandom(2));
    const firstHalf = ones.subarray(0, 2000).reduce((a, b) => a + b) / 2000;
    assert.ok(Math.abs(firstHalf - 16) < 0.7, `the first half averages ${firstHalf}`);
  });

  it('give fingerprints whose bits follow p', () => {
    const random = seededRandom(3);
    const [buyers, biases] = [4000, biasesOf(200, 12, random)];
    const counts = new Uint32Array(200);
    for (let buyer = 0; buyer < buyers; buyer++)
      drawFingerprint(biases, random).forEach((bit, i) => (counts[i] += bit));
    const chiSquare = range(0, 200).reduce((sum, i) => {
      const p = biases.ones[i] / 12;
      return sum + (counts[i] - buyers * p) ** 2 / (buyers * p * (1 - p));
    }, 0);
    // Four standard deviations either side of 200 degrees of freedom.
    assert.ok(chiSquare > 120 && chiSquare < 280, `chi-square is ${chiSquare}`);
  });
});

describe('the arcsine test', () => {
  it('accepts every honest list', () => {
    const shapes = [fc.integer({ min: 16, max: 3000 }), fc.integer({ min: 2, max: 1024 }), fc.nat()] as const;
    fc.assert(
      fc.property(...shapes, (positions, cards, seed) =>
        followsArcsine(biasesOf(positions, cards, seededRandom(seed))),
      ),
      { seed: 1, numRuns: 200 },
    );
  });

  const cards = 12;
  const skews: Record<string, (count: number, position: number) => number> = {
    'every bias at a half': () => cards / 2,
    'every bias at an extreme': (count) => (count < cards / 2 ? 1 : cards - 1),
    'uniform biases': (_, position) => 1 + (position % (cards - 1)),
    'a seventh of the biases pushed to the top': (count, position) => (position % 7 === 0 ? cards - 1 : count),
    'one list without a 1': (count, position) => (position === 5 ? 0 : count),
    'one list without a 0': (count, position) => (position === 5 ? cards : count),
  };
  for (const [name, skew] of Object.entries(skews)) {
    it(`refuses ${name}`, () => {
      const { ones } = biasesOf(1800, cards, seededRandom(4));
      assert.equal(followsArcsine({ cards, ones: ones.map(skew) }), false);
    });
  }

  it('refuses an empty list', () => assert.equal(followsArcsine({ cards, ones: new Uint16Array(0) }), false));
});

describe('shuffle', () => {
  it('gives every order equally often', () => {
    const random = seededRandom(5);
    const counts = new Map<string, number>();
    for (let trial = 0; trial < 6000; trial++) {
      const order = shuffle([1, 2, 3], random).join('');
      counts.set(order, (counts.get(order) ?? 0) + 1);
    }
    assert.equal(counts.size, 6);
    for (const count of counts.values()) assert.ok(Math.abs(count - 1000) < 110, `an order came ${count} times`);
  });
});

import assert from 'node:assert/strict';

import { collude, seededRandom, STRATEGIES, type Strategy } from '../../src/tardos';
import { range, refusal } from './support';

const CHANCES_BY_TALLY: Record<Strategy, number[]> = {
  interleaving: [0, 0.25, 0.5, 0.75, 1],
  majority: [0, 0, 0.5, 1, 1],
  minority: [0, 1, 0.5, 0, 1],
  'all-ones': [0, 1, 1, 1, 1],
  'coin-flip': [0, 0.5, 0.5, 0.5, 1],
};

describe('collusion strategies', () => {
  for (const strategy of STRATEGIES) {
    it(`${strategy} outputs a 1 as often as it should for each tally among four`, () => {
      const random = seededRandom(1);
      CHANCES_BY_TALLY[strategy].forEach((chance, tally) => {
        const coalition = range(0, 4).map((member) => new Uint8Array(4000).fill(member < tally ? 1 : 0));
        const share = collude(strategy, coalition, random).reduce((a, b) => a + b) / 4000;
        if (chance === 0 || chance === 1) assert.equal(share, chance);
        else assert.ok(Math.abs(share - chance) < 0.03, `tally ${tally} gives ${share}`);
      });
    });
  }

  it('refuse an unknown strategy and an ill-matched coalition', () => {
    const [random, bits] = [seededRandom(1), new Uint8Array(4)];
    assert.throws(() => collude('vote' as Strategy, [bits], random), refusal(/^the strategy must be .*; got vote$/));
    assert.throws(() => collude('majority', [], random), refusal(/got none$/));
    assert.throws(() => collude('majority', [bits, new Uint8Array(5)], random), refusal(/got 4, 5$/));
  });
});

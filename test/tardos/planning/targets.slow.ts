import assert from 'node:assert/strict';

import { MIXES } from '../../../scripts/decoding/leaks';
import { LOG10_BUDGET, series, TARGETS } from '../../../scripts/decoding/lengths';
import { escapes } from '../../../scripts/decoding/promise';
import { isTraced } from '../../../scripts/decoding/trials';
import { DEFAULT_GOAL, DEFAULT_NOISE, plan, seededRandom, shapeFor, STRATEGIES } from '../../../src/tardos';
import { mostByChance, range } from '../support';

const missesOf = (next: () => number, trials: number): number =>
  range(0, trials).filter(() => next() > LOG10_BUDGET).length;

describe('the likelihood decoder at its target lengths', () => {
  for (const [colluders, hidden] of TARGETS) {
    it(`convicts one of ${colluders} on ${hidden} positions, 99 times in 100, under each strategy`, () => {
      const trials = colluders <= 4 ? 200 : 100;
      for (const strategy of STRATEGIES) {
        const missed = missesOf(series(colluders, hidden, strategy, 'likelihood'), trials);
        assert.ok(missed <= trials / 100, `${strategy}: ${missed} of ${trials} escaped`);
      }
    });
  }

  it('is needed: the symmetric score misses the same target under its worst strategy', () => {
    assert.ok(missesOf(series(6, 1340, 'minority', 'symmetric'), 100) > mostByChance(100, 0.01));
  });
});

describe("the planner's promise", () => {
  const cases: [Parameters<typeof escapes>[0], string, number][] = [
    [{}, 'optimal', 300],
    [{ colluders: 5 }, 'optimal', 100],
    [{ colluders: 1 }, 'interleaving', 500],
    [{ colluders: 2, noise: 1 }, 'average', 200],
    [{ colluders: 3, buyers: 1e6, risk: 1e-9 }, 'minority', 100],
    [{ colluders: 3, decoder: 'symmetric' }, 'minority', 200],
  ];
  for (const [request, mix, trials] of cases) {
    it(`holds for ${JSON.stringify(request)} under ${mix}`, () => {
      const escaped = escapes(request, mix, trials, 100);
      assert.ok(escaped <= trials / 100, `${escaped} of ${trials} escaped`);
    });
  }

  it('is not padded: two thirds of the default code breaks it', () => {
    const code = plan(DEFAULT_GOAL);
    const shorter = { ...code, ...shapeFor(Math.round((2 * code.positions) / 3), code.cards) };
    const setting = { colluders: 4, mix: MIXES['coin-flip'], damage: { noise: DEFAULT_NOISE } };
    const random = seededRandom(1);
    const escaped = range(0, 100).filter(() => !isTraced(shorter, { ...setting, decoder: 'likelihood' }, random));
    assert.ok(escaped.length > mostByChance(100, 0.01), `${escaped.length} of 100 escaped`);
  });
});

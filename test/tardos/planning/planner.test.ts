import assert from 'node:assert/strict';

import { escapes } from '../../../scripts/decoding/promise';
import { bearableColluders, DEFAULT_GOAL, DEFAULT_NOISE, plan, shapeFor } from '../../../src/tardos';
import { ExactTail } from '../../../src/tardos/decoding/exact-tail';
import { optimalChances } from '../../../src/tardos/planning/optimal-attack';
import { quantileOf, tailOf } from '../../../src/tardos/planning/saddlepoint';
import { mostByChance, refusal } from '../support';

type Request = Partial<Parameters<typeof plan>[0]>;
const planFor = (request: Request): ReturnType<typeof plan> => plan({ ...DEFAULT_GOAL, ...request });

describe('the planner', () => {
  it('gives the default code that the media are tuned for', () => {
    assert.deepEqual(plan(DEFAULT_GOAL), { ...DEFAULT_GOAL, positions: 1879, halfword: 816, cards: 12 });
  });

  it('leaves room for each way in which a sale can end', () => {
    const paillier = planFor({ delivery: 'paillier' });
    assert.equal(paillier.positions, planFor({ risk: (2 * DEFAULT_GOAL.risk) / 3 }).positions);
    assert.ok(paillier.positions > plan(DEFAULT_GOAL).positions);
    assert.equal(bearableColluders(plan(DEFAULT_GOAL), { ...DEFAULT_GOAL, delivery: 'paillier' }, DEFAULT_NOISE), 3);
    assert.throws(() => planFor({ delivery: 'post' }), refusal(/keyed or paillier, not post/));
  });

  it('lengthens the code for every harder demand', () => {
    const { positions } = plan(DEFAULT_GOAL);
    const harder: Request[] = [
      { buyers: 1e6 },
      { colluders: 5 },
      { risk: 1e-9 },
      { noise: 1 },
      { cards: 4 },
      { decoder: 'symmetric' },
    ];
    for (const request of harder) assert.ok(planFor(request).positions > 1.1 * positions, JSON.stringify(request));
  });

  it('keeps a third of the code in the halfword, however few the buyers', () => {
    const { positions, halfword } = planFor({ buyers: 1, colluders: 2, risk: 1e-30 });
    assert.equal(halfword, Math.ceil(positions / 3));
    assert.ok(3 * shapeFor(16, 8).halfword >= 16);
  });

  it('finds that a planned code bears its colluders, and that a shorter one does not', () => {
    for (const colluders of [1, 2, 4, 5]) {
      const code = planFor({ colluders });
      const shorter = shapeFor(Math.floor(0.9 * code.positions), code.cards);
      assert.equal(bearableColluders(code, code, DEFAULT_NOISE), colluders);
      assert.equal(bearableColluders(shorter, code, DEFAULT_NOISE), colluders - 1);
    }
  });

  it('finds that the shortest code, or a drowned one, bears nobody', () => {
    assert.equal(bearableColluders(shapeFor(16, 8), DEFAULT_GOAL, 0), 0);
    for (const noise of [10, Infinity]) assert.equal(bearableColluders(shapeFor(2000, 12), DEFAULT_GOAL, noise), 0);
  });

  it('keeps its promise for two colluders', () => {
    assert.ok(escapes({ colluders: 2 }, 'interleaving', 30, 1) <= mostByChance(30, 0.01));
  });

  it('refuses a risk so small that no verdict could meet it', () => {
    const tooSmall = refusal(/^the risk must be at least 1e-280; got 1e-301$/);
    assert.throws(() => planFor({ colluders: 1, risk: 1e-301 }), tooSmall);
    assert.throws(() => bearableColluders(shapeFor(4000, 8), { buyers: 1, risk: 1e-301 }, 0), tooSmall);
  });

  it('refuses a goal out of range, naming it', () => {
    const wrongs: [Request, RegExp][] = [
      [{ buyers: 0 }, /^the number of buyers .*got 0$/],
      [{ colluders: 2.5 }, /^the number of colluders .*got 2.5$/],
      [{ risk: 1 }, /^the risk .*got 1$/],
      [{ noise: NaN }, /^the noise .*got NaN$/],
      [{ cards: 1 }, /^the number of cards .*got 1$/],
      [{ colluders: 40, cards: 2 }, /over a million positions; plan for fewer colluders/],
    ];
    for (const [request, message] of wrongs) assert.throws(() => planFor(request), refusal(message));
    assert.throws(() => shapeFor(15, 8), refusal(/^the number of positions .*got 15$/));
  });
});

describe('the optimal attack', () => {
  it("is the one that a general optimiser (SciPy's L-BFGS-B) finds", () => {
    // The reference minimised the same information for six colluders, 16 cards and 1.5% of bits flipped.
    const reference = [0, 0.75, 0, 0.5, 1, 0.25, 1];
    optimalChances(6, 16, 0.46).forEach((chance, ones) => assert.ok(Math.abs(chance - reference[ones]) < 0.01));
  });
});

describe("the planner's approximate tails", () => {
  it('are within 2% of the exact ones for a skewed law', () => {
    const law = { values: Float64Array.of(0, 1), chances: Float64Array.of(0.9, 0.1) };
    const exact = new ExactTail(new Int32Array(3000).fill(1), new Float64Array(3000).fill(0.1));
    for (const total of [270, 320, 380, 420]) {
      assert.ok(Math.abs(tailOf(law, 3000, total - 0.5) / exact.tail(total) - 1) < 0.02, `at ${total}`);
      assert.ok(Math.abs(quantileOf(law, 3000, exact.tail(total)) - (total - 0.5)) < 0.2, `at ${total}`);
    }
  });
});

/**
 * No framing, measured at a risk high enough to see. The Provider chooses the word with all that it can know, and the
 * Judge's scoring decides. Innocents come in crowds that share a halfword and differ in their hidden bits, which is
 * just what the Provider knows of any one Buyer; so one forgery, and one convolution, serve a whole crowd.
 */
import assert from 'node:assert/strict';

import { riskAtWorst, riskToSpend } from '../../src/protocol/manifest';
import {
  caseBudget,
  collude,
  DECODERS,
  drawFingerprint,
  hardWord,
  judgeFingerprint,
  seededRandom,
  type Biases,
  type Decoder,
  type Random,
  type SoftWord,
} from '../../src/tardos';
import { Scoring } from '../../src/tardos/decoding/scoring';
import { biasesOf, mostByChance, range } from '../tardos/support';

const RISK = 0.01;
const INNOCENTS = 20_000;
const CROWDS = 10;
const [POSITIONS, HALFWORD, CARDS] = [96, 40, 12];
const HIDDEN = range(HALFWORD, POSITIONS);

/** All that a Provider knows of an innocent Buyer. */
interface Knowledge {
  readonly biases: Biases;
  /** The bits at the first `HALFWORD` positions. */
  readonly halfword: Uint8Array;
  readonly random: Random;
}
type Forgery = (knowledge: Knowledge) => SoftWord;

interface Rules {
  readonly decoder: Decoder;
  readonly positions: readonly number[];
  readonly budget: (k: number) => number;
}
const rulesFor = (decoder: Decoder): Rules => ({ decoder, positions: HIDDEN, budget: (k) => caseBudget(RISK, k) });

/** The known halfword, and a guess at every hidden bit. */
const guessing =
  (guess: (knowledge: Knowledge) => Uint8Array): Forgery =>
  (knowledge) => {
    const bits = guess(knowledge);
    bits.set(knowledge.halfword);
    return hardWord(bits);
  };

/** Any numbers at all, as a Provider that controls the leak can make the Judge read. */
const writing =
  (entry: (bias: number, random: Random) => readonly [value: number, noise: number]): Forgery =>
  ({ biases, random }) => {
    const entries = Array.from(biases.ones, (ones) => entry(ones / CARDS, random));
    return {
      values: Float32Array.from(entries, ([value]) => value),
      noise: Float32Array.from(entries, ([, noise]) => noise),
    };
  };

const accomplices = ({ biases, random }: Knowledge): Uint8Array[] =>
  range(0, 5).map(() => drawFingerprint(biases, random));
const followingP = guessing(({ biases, random }) => drawFingerprint(biases, random));
const WILD = [NaN, Infinity, -Infinity, 3e38, -3e38, 1e-45, 0, 0.01, 1, -1];

const FORGERIES: Record<string, Forgery> = {
  'the known halfword and coin flips': guessing(({ random }) => new Uint8Array(POSITIONS).map(() => random.below(2))),
  'the known halfword and bits that follow p': followingP,
  'the likelier bit everywhere': guessing(({ biases }) => Uint8Array.from(biases.ones, (n) => Number(2 * n > CARDS))),
  'the rarer bit everywhere': guessing(({ biases }) => Uint8Array.from(biases.ones, (n) => Number(2 * n < CARDS))),
  'all ones': guessing(() => new Uint8Array(POSITIONS).fill(1)),
  "the majority of five accomplices' copies": guessing((known) =>
    collude('majority', accomplices(known), known.random),
  ),
  "the minority of five accomplices' copies": guessing((known) =>
    collude('minority', accomplices(known), known.random),
  ),
  'soft values with false confidence': writing((_, random) => [8 * random.uniform() - 4, 1e-6]),
  'all erased but the rarest bits': writing((bias) => (bias === 1 / CARDS ? [1, 0] : [0, Infinity])),
  'a few huge values among faint ones': writing((bias, random) => [
    (bias < 0.5 ? 1 : -1) * 16 * random.uniform() ** 8,
    0.1,
  ]),
  'values that are not numbers': writing((_, random) => [WILD[random.below(10)], WILD[random.below(10)]]),
};

interface Crowd {
  readonly biases: Biases;
  readonly halfword: Uint8Array;
  readonly fingerprints: readonly Uint8Array[];
}

function drawCrowd(random: Random): Crowd {
  const biases = biasesOf(POSITIONS, CARDS, random);
  const halfword = drawFingerprint(biases, random).subarray(0, HALFWORD);
  const fingerprints = range(0, INNOCENTS / CROWDS).map(() => drawFingerprint(biases, random));
  for (const bits of fingerprints) bits.set(halfword);
  return { biases, halfword, fingerprints };
}

/** Those of `accused` whom one case acquits. */
function acquitted(accused: Uint8Array[], word: SoftWord, biases: Biases, rules: Rules, k: number): Uint8Array[] {
  const input = { word, biases, positions: rules.positions, decoder: rules.decoder };
  const scoring = new Scoring(input);
  const threshold = scoring.innocents.threshold(rules.budget(k));
  const isGuilty = accused.map((bits) => scoring.total(bits) >= threshold);
  // The shortcut must be the Judge's own decision: ask it about a convict, if there is one.
  const asked = Math.max(0, isGuilty.indexOf(true));
  assert.equal(judgeFingerprint({ ...input, bits: accused[asked], budget: rules.budget(k) }).guilty, isGuilty[asked]);
  return accused.filter((_, j) => !isGuilty[j]);
}

describe(`soundness, on ${INNOCENTS} innocents at risk ${RISK}`, () => {
  let crowds: Crowd[];
  before(() => {
    const random = seededRandom(1);
    crowds = range(0, CROWDS).map(() => drawCrowd(random));
  });

  /** How many innocents are convicted when each is accused up to `cases` times, with a new forgery each time. */
  function convictions(forge: Forgery, rules: Rules, cases = 1): number {
    const random = seededRandom(2);
    return crowds.reduce((convicted, { biases, halfword, fingerprints }) => {
      let free = fingerprints.map((bits) => bits.subarray(rules.positions[0]));
      for (let k = 1; k <= cases && free.length > 0; k++) {
        free = acquitted(free, forge({ biases, halfword, random }), biases, rules, k);
      }
      return convicted + fingerprints.length - free.length;
    }, 0);
  }

  for (const decoder of DECODERS) {
    for (const [name, forge] of Object.entries(FORGERIES)) {
      it(`holds against ${name}, under the ${decoder} decoder`, () => {
        const convicted = convictions(forge, rulesFor(decoder));
        assert.ok(convicted <= mostByChance(INNOCENTS, caseBudget(RISK, 1)), `${convicted} were convicted`);
      });
    }
  }

  it('holds against eight accusations of each Buyer, and the bound is nearly reached', () => {
    const convicted = convictions(followingP, rulesFor('likelihood'), 8);
    assert.ok(convicted <= mostByChance(INNOCENTS, RISK), `${convicted} were convicted`);
    assert.ok(convicted >= 0.6 * RISK * INNOCENTS, `only ${convicted} were convicted`);
  });

  describe('against a Provider who learns from how the sale ends', () => {
    /**
     * It makes the sale end in one way for each value of a hidden bit or two, and puts what it learnt into a forgery which
     * is erased but for as many even bits as just convict. Returns how many innocents the first case convicts.
     */
    function afterEndings(manifest): number {
      const random = seededRandom(3);
      const budget = caseBudget(riskToSpend(manifest), 1);
      const biases = { cards: CARDS, ones: new Uint16Array(POSITIONS).fill(CARDS / 2) };
      const shown = range(HALFWORD, HALFWORD + Math.ceil(-Math.log2(budget)));
      const endings = manifest.delivery === 'keyed' ? [[0], [1]] : [[0], [1, 0], [1, 1]];
      const crowd = range(0, INNOCENTS).map(() => drawFingerprint(biases, random).subarray(HALFWORD));
      return endings.reduce((convicted, known) => {
        const word = { values: new Float32Array(POSITIONS), noise: new Float32Array(POSITIONS).fill(Infinity) };
        shown.forEach((position, j) => ([word.values[position], word.noise[position]] = [known[j] ? 1 : -1, 0]));
        const accused = crowd.filter((bits) => known.every((bit, j) => bits[j] === bit));
        const rules = { ...rulesFor('symmetric'), budget: () => budget };
        return convicted + accused.length - acquitted(accused, word, biases, rules, 1).length;
      }, 0);
    }
    const most = (risk) => mostByChance(INNOCENTS, caseBudget(risk, 1));

    for (const delivery of ['keyed', 'paillier']) {
      it(`holds the risk that the Buyer was shown, under ${delivery} delivery`, () => {
        assert.ok(afterEndings({ version: 2, risk: RISK, delivery }) <= most(RISK));
      });

      it(`exceeds the risk in a manifest of version 1, but not the one shown for it, under ${delivery} delivery`, () => {
        const manifest = { version: 1, risk: RISK, delivery };
        const convicted = afterEndings(manifest);
        assert.ok(convicted > most(RISK) && convicted <= most(riskAtWorst(manifest)), `${convicted} were convicted`);
      });
    }
  });

  it('would fail if the budget did not shrink', () => {
    const convicted = convictions(followingP, { ...rulesFor('likelihood'), budget: () => caseBudget(RISK, 1) }, 8);
    assert.ok(convicted > 2 * mostByChance(INNOCENTS, RISK), `only ${convicted} were convicted`);
  });

  it('would fail if the Judge scored the full fingerprint', () => {
    const convicted = convictions(followingP, { ...rulesFor('likelihood'), positions: range(0, POSITIONS) });
    assert.ok(convicted > INNOCENTS / 2, `only ${convicted} were convicted`);
  });
});

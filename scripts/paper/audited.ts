/** The attack of section 3 against cardmark's Judge, which holds the Provider's biases to the committed lists. */
import { auditLists, FailedCheck } from '../../src/protocol/dispute/audit';
import { listsRoot, lockLists } from '../../src/protocol/lists';
import { REF_BYTES } from '../../src/protocol/position-secrets';
import { splitPositions } from '../../src/protocol/work-secrets';
import {
  caseBudget,
  DEFAULT_GOAL,
  drawBiases,
  drawFingerprint,
  followsArcsine,
  hardWord,
  judgeFingerprint,
  seededRandom,
  shuffle,
  type Biases,
  type Random,
  type Verdict,
} from '../../src/tardos';
import { range, repeat } from '../decoding/samples';
import { printHeading, printRow } from '../decoding/table';
import { COLLUDERS, interleave, POSITIONS } from './model';
import { COLOURS, savePlot, type Line, type Point } from './plot';
import { drawBytes, manifestOf } from './work';

const SHAPE = { positions: POSITIONS, halfword: POSITIONS / 2, cards: 16 };
const BUDGET = caseBudget(DEFAULT_GOAL.risk, 1);
const INNOCENTS = 10;
const ALTERED_A_STEP = 20;

interface Attempt {
  /** The biases at which the Provider stopped. */
  readonly claimed: Biases;
  /** The verdict on the claimed biases after each step, starting from the true ones. */
  readonly verdicts: readonly Verdict[];
}

/** Draws biases again, a few at a time, until a Judge that believed them would convict. */
function alter(truth: Biases, judge: (biases: Biases) => Verdict, random: Random): Attempt {
  const fresh = drawBiases(SHAPE, random).ones;
  const order = shuffle(range(0, POSITIONS), random);
  const claimed = { ...truth, ones: truth.ones.slice() };
  const verdicts = [judge(claimed)];
  while (order.length > 0 && !verdicts[verdicts.length - 1].guilty) {
    for (const i of order.splice(0, ALTERED_A_STEP)) claimed.ones[i] = fresh[i];
    verdicts.push(judge(claimed));
  }
  return { claimed, verdicts };
}

/** Publishes lists for `truth`, and returns the Judge's audit of any biases against them. */
async function publish(seed: Uint8Array, truth: Biases, random: Random): Promise<(biases: Biases) => Promise<boolean>> {
  const refs = drawBytes(2 * POSITIONS * REF_BYTES, random);
  const root = listsRoot(await lockLists({ seed, biases: truth }, refs), SHAPE);
  const manifest = manifestOf(seed, SHAPE, { listsRoot: root });
  return async (biases) => {
    try {
      await auditLists(manifest, { seed, biases }, refs);
      return true;
    } catch (error) {
      if (error instanceof FailedCheck) return false;
      throw error;
    }
  };
}

function linesOf({ verdicts }: Attempt): Line[] {
  const claimed = verdicts.map(({ log10Tail }, step): Point => [step * ALTERED_A_STEP, -log10Tail]);
  const committed = [0, POSITIONS].map((altered): Point => [altered, claimed[0][1]]);
  return [
    { name: 'On the biases claimed (refused by the audit)', colour: COLOURS.blue, style: 'thin', points: claimed },
    { name: 'On the committed lists', colour: COLOURS.green, style: 'thin', points: committed },
  ];
}

export async function attackTheJudge(folder: string): Promise<void> {
  const random = seededRandom(3);
  const seed = drawBytes(32, random);
  const truth = drawBiases(SHAPE, random);
  const passesAudit = await publish(seed, truth, random);
  const word = hardWord(interleave(truth, COLLUDERS, random).leak);
  const { hidden } = splitPositions(seed, SHAPE);

  const attempts = repeat(INNOCENTS, () => {
    const fingerprint = drawFingerprint(truth, random);
    const bits = Uint8Array.from(hidden, (position) => fingerprint[position]);
    const input = { word, positions: hidden, bits, decoder: 'symmetric', budget: BUDGET } as const;
    return alter(truth, (biases) => judgeFingerprint({ ...input, biases }), random);
  });
  const believed: boolean[] = [];
  for (const { claimed } of attempts) believed.push(await passesAudit(claimed));
  const nudged = { ...truth, ones: truth.ones.with(0, truth.ones[0] === 1 ? 2 : truth.ones[0] - 1) };

  const tally = (holds: (attempt: Attempt, j: number) => boolean): string =>
    `${attempts.filter(holds).length} of ${INNOCENTS}`;
  printHeading('The same attack against the audit', ['Question', 'Answer']);
  printRow(['Innocents convicted on the claimed biases', tally(({ verdicts }) => verdicts.some((v) => v.guilty))]);
  printRow(['Claims that pass the arcsine test', tally(({ claimed }) => followsArcsine(claimed))]);
  printRow(['Claims that pass the audit of the lists', tally((_, j) => believed[j])]);
  printRow(['Innocents convicted on the committed biases', tally(({ verdicts }) => verdicts[0].guilty)]);
  printRow(['The true biases pass the audit', (await passesAudit(truth)) ? 'yes' : 'no']);
  printRow(['The true biases with one card changed pass it', (await passesAudit(nudged)) ? 'yes' : 'no']);

  const points = [0, POSITIONS].map((altered): Point => [altered, -Math.log10(BUDGET)]);
  await savePlot(folder, 'altered-biases-audited', {
    title: 'The same attack against committed lists: m = 1000, N = 16, c = 3',
    x: { name: 'Biases altered' },
    y: { name: "Evidence: -log10 of an innocent's tail" },
    lines: [...attempts.flatMap(linesOf), { name: 'Conviction', colour: COLOURS.red, style: 'dashed', points }],
  });
}

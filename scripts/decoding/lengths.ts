/** How many hidden positions convict a colluder 99 times in 100, without noise, under the worst strategy. */
import { DEFAULT_GOAL, plan, seededRandom, STRATEGIES, type Decoder, type Strategy } from '../../src/tardos';
import { MIXES } from './leaks';
import { mean, repeat } from './samples';
import { printHeading, printRow } from './table';
import { bestLog10Tail } from './trials';

/** For each size of coalition, the hidden positions that the decoder must manage with. */
export const TARGETS: readonly (readonly [colluders: number, hidden: number])[] = [
  [2, 216],
  [3, 480],
  [4, 750],
  [6, 1340],
  [10, 3000],
];
export const LOG10_BUDGET = Math.log10(5e-7);
/** The lengths tried, as percentages of the target. */
const RUNGS = Array.from({ length: 17 }, (_, rung) => 70 + 5 * rung);
/** A strategy that leaves this many times the evidence of the hardest cannot decide the length. */
const CONTENDER = 1.2;

/** A seeded series of noiseless leaks. Each call gives the `log10` tail of the colluder who scores highest. */
export function series(colluders: number, hidden: number, strategy: Strategy, decoder: Decoder): () => number {
  const { cards } = plan({ ...DEFAULT_GOAL, colluders, noise: 0 });
  const random = seededRandom(10 * hidden + STRATEGIES.indexOf(strategy));
  const setting = { colluders, mix: MIXES[strategy], damage: { noise: 0 }, decoder };
  return () => bestLog10Tail(hidden, cards, setting, random);
}

const misses = (tails: readonly number[]): number => tails.filter((tail) => tail > LOG10_BUDGET).length;

function convictsEnough(next: () => number, trials: number): boolean {
  let missed = 0;
  for (let trial = 0; trial < trials && missed <= trials / 100; trial++) if (next() > LOG10_BUDGET) missed++;
  return missed <= trials / 100;
}

export function measureLengths(trials: number): void {
  const atTarget = Math.ceil(0.4 * trials);
  printHeading(`Escapes in ${atTarget} leaks at the reference length; the length needed, by ${trials} leaks a step`, [
    ...['Colluders', 'N', 'Reference length', ...STRATEGIES],
    ...['Symmetric score on the hardest', 'Needed'],
  ]);
  for (const [colluders, target] of TARGETS) {
    const runs = STRATEGIES.map((strategy) => {
      const tails = repeat(atTarget, series(colluders, target, strategy, 'likelihood'));
      return { strategy, missed: misses(tails), evidence: -mean(tails) };
    });
    const hardest = runs.toSorted((a, b) => a.evidence - b.evidence);
    const contenders = hardest.filter(({ evidence }) => evidence <= CONTENDER * hardest[0].evidence);
    const needed = RUNGS.map((percent) => Math.round((percent * target) / 100)).find((hidden) =>
      contenders.every(({ strategy }) => convictsEnough(series(colluders, hidden, strategy, 'likelihood'), trials)),
    );
    const symmetric = misses(repeat(atTarget, series(colluders, target, hardest[0].strategy, 'symmetric')));
    const { cards } = plan({ ...DEFAULT_GOAL, colluders, noise: 0 });
    const escapes = runs.map(({ missed }) => missed);
    printRow([colluders, cards, target, ...escapes, `${symmetric} (${hardest[0].strategy})`, needed ?? 'more']);
  }
}

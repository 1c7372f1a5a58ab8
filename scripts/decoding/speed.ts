/** The processor time of a plan and of a verdict. */
import {
  firstBudget,
  DEFAULT_GOAL,
  DEFAULT_NOISE,
  judgeFingerprint,
  plan,
  seededRandom,
  type Plan,
} from '../../src/tardos';
import { cost, median } from '../bench/measure';
import { MIXES } from './leaks';
import { range } from './samples';
import { printHeading, printRow } from './table';
import { drawLeak } from './trials';

/** The median of three runs, in processor time, which other programs disturb less than the clock's. */
async function milliseconds(job: () => unknown): Promise<number> {
  const runs = [await cost(job), await cost(job), await cost(job)];
  return Math.round(1000 * median(runs.map((run) => run.cpuSeconds)));
}

function leakOf({ positions, cards, colluders }: Plan): ReturnType<typeof drawLeak> {
  const setting = { colluders, mix: MIXES.interleaving, damage: { noise: DEFAULT_NOISE } };
  return drawLeak(positions, cards, setting, seededRandom(1));
}

function verdictCost(code: Plan): Promise<number> {
  const leak = leakOf(code);
  const positions = range(code.halfword, code.positions);
  const bits = leak.fingerprints[0].subarray(code.halfword);
  const budget = firstBudget(code);
  return milliseconds(() => judgeFingerprint({ ...leak, positions, bits, budget, decoder: 'likelihood' }));
}

export async function measureSpeed(): Promise<void> {
  printHeading('Processor time', ['Job', 'ms']);
  for (const colluders of [4, 10, 20]) {
    const goal = { ...DEFAULT_GOAL, colluders };
    const code = plan(goal);
    printRow([`A plan for ${colluders} colluders`, await milliseconds(() => plan(goal))]);
    printRow([`A verdict on it (m = ${code.positions})`, await verdictCost(code)]);
  }
}

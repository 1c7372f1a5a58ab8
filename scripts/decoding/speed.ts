/** The processor time of a plan and of a verdict. */
import {
  caseBudget,
  DEFAULT_GOAL,
  DEFAULT_NOISE,
  judgeFingerprint,
  plan,
  seededRandom,
  type Plan,
} from '../../src/tardos';
import { MIXES } from './leaks';
import { cost, printHeading, printRow } from './table';
import { drawLeak, range } from './trials';

function leakOf({ positions, cards, colluders }: Plan): ReturnType<typeof drawLeak> {
  const setting = { colluders, mix: MIXES.interleaving, damage: { noise: DEFAULT_NOISE } };
  return drawLeak(positions, cards, setting, seededRandom(1));
}

function verdictCost(code: Plan): Promise<number> {
  const leak = leakOf(code);
  const positions = range(code.halfword, code.positions);
  const bits = leak.fingerprints[0].subarray(code.halfword);
  const budget = caseBudget(code.risk, 1);
  return cost(() => judgeFingerprint({ ...leak, positions, bits, budget, decoder: 'likelihood' }));
}

export async function measureSpeed(): Promise<void> {
  printHeading('Processor time', ['Job', 'ms']);
  for (const colluders of [4, 10, 20]) {
    const goal = { ...DEFAULT_GOAL, colluders };
    const code = plan(goal);
    printRow([`A plan for ${colluders} colluders`, await cost(() => plan(goal))]);
    printRow([`A verdict on it (m = ${code.positions})`, await verdictCost(code)]);
  }
}

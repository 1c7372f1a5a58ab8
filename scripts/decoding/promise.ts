/** The planner's promise, by simulation: one colluder is both suspected and convicted, 99 times in 100. */
import { DEFAULT_GOAL, DEFAULT_NOISE, plan, seededRandom, type Goal, type PlanOptions } from '../../src/tardos';
import { MIXES, optimalMix } from './leaks';
import { repeat } from './samples';
import { printHeading, printRow } from './table';
import { isTraced } from './trials';

type Request = Partial<Goal> & PlanOptions;

/** Each request with its hardest mixes, and the share of the trials that it gets: long codes are slow to simulate. */
const CASES: readonly (readonly [request: Request, mixes: readonly string[], share: number])[] = [
  [{}, ['optimal'], 1],
  [{}, ['coin-flip', 'interleaving'], 0.3],
  [{ colluders: 1 }, ['interleaving'], 1],
  [{ colluders: 2 }, ['interleaving'], 1],
  [{ colluders: 3 }, ['optimal'], 0.5],
  [{ colluders: 5 }, ['optimal'], 0.3],
  [{ colluders: 6 }, ['optimal'], 0.3],
  [{ colluders: 10 }, ['optimal'], 0.2],
  [{ colluders: 3, noise: 1 }, ['optimal', 'midpoint'], 0.2],
  [{ colluders: 2, noise: 2 }, ['average'], 0.3],
  [{ colluders: 3, buyers: 1e6, risk: 1e-9 }, ['optimal'], 0.3],
  [{ colluders: 3, buyers: 10, risk: 1e-3 }, ['optimal'], 0.5],
  [{ decoder: 'symmetric' }, ['minority'], 0.5],
];

/** In how many of `trials` leaks the whole coalition escapes the code planned for `request`. */
export function escapes(request: Request, attack: string, trials: number, seed: number): number {
  const { noise = DEFAULT_NOISE, decoder = 'likelihood' } = request;
  const code = plan({ ...DEFAULT_GOAL, ...request });
  const mix = attack === 'optimal' ? optimalMix(code.colluders, code.cards, noise) : MIXES[attack];
  const setting = { colluders: code.colluders, mix, damage: { noise }, decoder };
  const random = seededRandom(seed);
  return repeat(trials, () => isTraced(code, setting, random)).filter((traced) => !traced).length;
}

export function measurePromise(trials: number): void {
  printHeading('Escapes from planned codes', ['Goal', 'm', 'm_h', 'N', 'Attack', 'Escapes']);
  let seed = 0;
  for (const [request, mixes, share] of CASES) {
    const { positions, halfword, cards } = plan({ ...DEFAULT_GOAL, ...request });
    const goal = Object.entries(request).map(([name, value]) => `${name} ${value}`);
    const count = Math.ceil(share * trials);
    for (const mix of mixes) {
      const escaped = escapes(request, mix, count, ++seed);
      printRow([goal.join(', ') || 'default', positions, halfword, cards, mix, `${escaped} of ${count}`]);
    }
  }
}

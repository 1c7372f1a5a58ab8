/** `cardmark plan`. */
import type { Command } from 'commander';
import type { Goal, Plan, PlanOptions } from '../tardos/planning/planner';
import { command, goalFlags, load, number } from './flags';
import { count, notice, odds, print, table, type OutputFlags } from './output';

/** The planner sizes more than a manifest can hold. */
function warnIfUnpublishable(planned: Plan): void {
  const { LIMITS } = load('../protocol/manifest') as typeof import('../protocol/manifest');
  const { shapeProblem } = load('../provider/publishing/sizing') as typeof import('../provider/publishing/sizing');
  const problem =
    planned.risk > LIMITS.risk ? `the risk may reach ${LIMITS.risk}: lower --risk` : shapeProblem(planned);
  if (problem) notice(`Warning: this code cannot be published, since ${problem}.`);
}

export function addPlan(program: Command): void {
  goalFlags(command(program, 'plan', 'size a code for some buyers, colluders and risk'))
    .option('--noise <sigma>', "the error in a leak's soft values, where an intact bit reads ±1 (default: 0.5)", number)
    .action((flags: OutputFlags & Partial<Goal> & PlanOptions) => {
      const { plan, DEFAULT_GOAL } = load('../tardos') as typeof import('../tardos');
      const planned = plan({ ...DEFAULT_GOAL, ...flags });
      warnIfUnpublishable(planned);
      print(flags, planned, () => [
        ...table([
          ['positions (m)', String(planned.positions)],
          ['halfword (m_h)', String(planned.halfword)],
          ['cards (N)', String(planned.cards)],
        ]),
        `Among ${count(planned.buyers, 'buyer')}, this convicts one of up to ${count(planned.colluders, 'colluder')} 99 times in 100,`,
        `and an innocent with a chance of at most ${odds(Math.log10(planned.risk))}.`,
      ]);
    });
}

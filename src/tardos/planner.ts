/** Turns a goal into the size of a code. */
import { checkCount, checkProbability } from './checks';
import type { CodeShape } from './types';

export interface Goal {
  readonly buyers: number;
  readonly colluders: number;
  readonly risk: number;
}
export type Plan = CodeShape & Goal;

export const DEFAULT_GOAL: Goal = { buyers: 1000, colluders: 4, risk: 1e-6 };
export const DEFAULT_NOISE = 0.5;

export function shapeFor(positions: number, cards: number): CodeShape {
  checkCount('number of positions', positions, 16, 1_000_000);
  checkCount('number of cards', cards, 2, 1024);
  return { positions, halfword: Math.ceil(0.46 * positions), cards };
}

function lengthFor({ buyers, colluders, risk }: Goal, noise: number): number {
  const nats = Math.log(2 / risk) + Math.log(100 * buyers) + 10;
  return Math.ceil(nats * (colluders + 0.5) ** 2 * (2 + 4 * noise ** 2));
}

export function plan({ cards, noise = DEFAULT_NOISE, ...goal }: Goal & { cards?: number; noise?: number }): Plan {
  const { buyers, colluders, risk } = goal;
  checkCount('number of buyers', buyers, 1, 1e10);
  checkCount('number of colluders', colluders, 1, 50);
  checkProbability('risk', risk);
  return { ...shapeFor(lengthFor(goal, noise), cards ?? 32), buyers, colluders, risk };
}

export function bearableColluders(shape: CodeShape, goal: Omit<Goal, 'colluders'>, noise: number): number {
  let colluders = 0;
  while (lengthFor({ ...goal, colluders: colluders + 1 }, noise) <= shape.positions) colluders++;
  return colluders;
}

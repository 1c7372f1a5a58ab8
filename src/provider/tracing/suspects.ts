/** Holds a work's halfwords against the words read from its leaks. */
import { splitPositions } from '../../protocol/work-secrets';
import { Halfscorer, suspicionLevel, type SoftWord } from '../../tardos';
import type { ProviderContext } from '../context';
import type { Work } from '../store/work-store';
import { rank } from './ranking';

export const MOST_SUSPECTS = 100;
export const SHOWN = 10;

export interface Scored {
  readonly ordinal: number;
  readonly halfscore: number;
  readonly chance: number;
}

export interface Weighing {
  /** Best first: every suspect, and at least the first few. */
  readonly best: readonly Scored[];
  readonly sales: number;
  readonly hasSuspect: boolean;
}

export function scorerOf({ seed, biases, manifest }: Work, word: SoftWord): Halfscorer {
  const positions = splitPositions(seed, manifest.shape).halfword;
  return new Halfscorer({ word, biases, positions, decoder: manifest.decoder });
}

export async function weigh(context: ProviderContext, work: Work, word: SoftWord): Promise<Weighing> {
  const scorer = scorerOf(work, word);
  const { best: ranked, sales } = await rank(context.batches.pages(work.id), scorer, MOST_SUSPECTS);
  const best: Scored[] = [];
  for (const { ordinal, halfscore } of ranked) {
    const chance = scorer.tail(halfscore);
    if (chance > suspicionLevel(sales) && best.length >= SHOWN) break;
    best.push({ ordinal, halfscore, chance });
  }
  return { best, sales, hasSuspect: best[0]?.chance <= suspicionLevel(sales) };
}

/** The Judge's decision: convict when an innocent would score this high with probability at most the case's budget. */
import { checkCount, checkProbability } from '../checks';
import { Scoring, type ScoringInput } from './scoring';

const PLOT_BINS = 120;
const PLOT_OMITTED = 1e-12;

export interface Verdict {
  /** Whether `tail` is within the budget, which is the same as `score >= threshold`. */
  readonly guilty: boolean;
  /** Innocents score 0 on average. */
  readonly score: number;
  /** The least score that convicts. */
  readonly threshold: number;
  /** The chance that an innocent scores `score` or more, rounded up, and never less than 1e-300. */
  readonly tail: number;
  /** The logarithm of that chance, with no such floor. */
  readonly log10Tail: number;
  /** The law of an innocent's score in bins of equal width, each given by its centre. */
  readonly innocents: { score: number; probability: number }[];
}

export interface VerdictInput extends ScoringInput {
  /** `bits[j]` is the Buyer's bit at `positions[j]`. Whoever made the word must not have known these bits. */
  readonly bits: Uint8Array;
  /** The chance of convicting an innocent that this case may spend: see `caseBudget`. */
  readonly budget: number;
}

/** Scores a fingerprint on the hidden positions. The decoder must be chosen before the bits are seen. */
export function judgeFingerprint({ bits, budget, ...input }: VerdictInput): Verdict {
  checkProbability('budget', budget);
  const scoring = new Scoring(input);
  const { innocents } = scoring;
  const total = scoring.total(bits);
  const tail = innocents.tail(total);
  return {
    guilty: tail <= budget,
    score: scoring.scoreOf(total),
    threshold: scoring.scoreOf(innocents.threshold(budget)),
    tail,
    log10Tail: innocents.logTail(total) / Math.LN10,
    innocents: innocents
      .histogram(PLOT_BINS, PLOT_OMITTED)
      .map((bin) => ({ score: scoring.scoreOf(bin.total), probability: bin.probability })),
  };
}

/**
 * In how many ways a sale can end that depend on the Buyer's bits: well, or with a failure at message 6, or under
 * Paillier delivery at message 10. A Provider that arranges such failures sees which it was, and can choose a forgery
 * for each. That multiplies its chance by at most this much.
 */
export const ENDINGS = { keyed: 2, paillier: 3 } as const;

/** The share of `risk` for the `k`-th case on a sale, counted from 1. All the shares together come to `risk`. */
export function caseBudget(risk: number, k: number): number {
  checkProbability('risk', risk);
  checkCount('number of a case', k, 1, Number.MAX_SAFE_INTEGER);
  return risk / (k * (k + 1));
}

/** How a case stands, as any party can read it from the chain. */
import type { CaseRecord, Outcome } from '../chain';

/** A case as the chain has it. Times are ISO 8601. */
export interface CaseStatus {
  readonly case: string;
  readonly work: string;
  readonly sale: string;
  /** Its rank among the cases on that sale, from 1. */
  readonly number: number;
  /** `open` until the Buyer is summoned, then `summoned` until it has `ended`. */
  readonly state: 'open' | 'summoned' | 'ended';
  readonly outcome?: Outcome;
  /** When the Buyer's answer is due. */
  readonly answerBy?: string;
  /** When the case lapses, if the Judge has not ruled. */
  readonly rulingBy?: string;
}

export function statusOf(caseId: string, found: CaseRecord): CaseStatus {
  const time = (seconds: number): string => new Date(seconds * 1000).toISOString();
  const known = { case: caseId, work: found.workId, sale: found.saleId, number: found.number };
  if (found.outcome) return { ...known, state: 'ended', outcome: found.outcome };
  const rulingBy = time(found.rulingDeadline);
  return found.answerDeadline
    ? { ...known, state: 'summoned', answerBy: time(found.answerDeadline), rulingBy }
    : { ...known, state: 'open', rulingBy };
}

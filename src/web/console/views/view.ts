import type { Setup } from '../../../console/types';

export interface Visit {
  /** Aborted when the page is left. */
  readonly signal: AbortSignal;
  readonly setup: Setup;
  /** Of the job or the work that the address names. */
  readonly id: string;
}

export type View = (visit: Visit) => Promise<void>;

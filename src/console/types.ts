/** What the console's server and its pages say to each other, as JSON. It is no public interface. */
import type { Assessment, Comparison, Mailing, RecipientPage, TracedWork, WorkSummary } from '../provider/types';
import type { JobRequest, MailSettings, Task } from './requests';

export type { JobRequest, MailSettings, Task };
export type { ProviderCase, RankedSale, RecipientPage, RecipientSummary, WorkSummary } from '../provider/types';

export interface Setup {
  /** Whether the Judge and the chain are the sender's own. */
  readonly isTrial: boolean;
  /** Whether links lead to this machine's loopback. */
  readonly hasLocalLinks: boolean;
  /** With `isFixed`, it was set on the command line. The password is never given. */
  readonly mail?: Partial<Omit<MailSettings, 'password'>> & { readonly from: string; readonly isFixed: boolean };
}

export interface WorkPage extends RecipientPage {
  readonly work: WorkSummary;
  /** How many links could be mailed, and how many could be downloaded. */
  readonly unmailed: number;
  readonly unused: number;
}

/** What some of a job's files showed. */
export interface Finding extends Omit<TracedWork, 'comparison'> {
  /** The files, by their places in the job. */
  readonly files: readonly number[];
  /** Why they could not be read. */
  readonly problems?: readonly string[];
  /** `pictures` are the names under which the job keeps the original's and the leak's. */
  readonly comparison?: Pick<Comparison, 'medium' | 'regions'> & { readonly pictures: readonly string[] };
}

/** What each task leaves. */
export interface Results {
  readonly assess?: Assessment;
  readonly publish?: { readonly work: string };
  readonly read?: { readonly count: number; readonly first: readonly { name: string; email: string }[] };
  readonly invite?: { readonly made: number; readonly skipped: number };
  /** `unsent` holds only the first few of `missed`. */
  readonly mail?: Mailing & { readonly missed: number };
  readonly trace?: readonly Finding[];
  /** The sales that have been accused with these files. */
  readonly accuse?: readonly string[];
}

/** Some uploaded files, and the latest task that was asked of them. */
export interface Job extends JobRequest {
  readonly id: string;
  readonly created: string;
  /** `interrupted` means that the process ended during the task. */
  readonly state: 'uploading' | 'waiting' | 'running' | 'done' | 'failed' | 'interrupted';
  readonly task?: Task;
  readonly progress?: { readonly stage: string; readonly done: number; readonly total: number };
  readonly error?: string;
  readonly results: Results;
}

export interface JobSummary extends Pick<Job, 'id' | 'kind' | 'created' | 'state'> {
  readonly firstName?: string;
  readonly fileCount: number;
  readonly task?: Task['do'];
  readonly suspects: number;
}

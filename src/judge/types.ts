import type { ServeOptions } from '../http/service';
import type { CaseStatus } from '../party/case-status';

export interface JudgeServeOptions extends ServeOptions {
  /**
   * The server that mails the links which confirm email addresses, such as `smtps://user:password@mail.example.org`.
   * Default: .eml files in the home's `mail` folder.
   */
  readonly smtp?: string;
  /** The sender's address. It is needed with `smtp`. */
  readonly mailFrom?: string;
  /** The largest sealed evidence to take, in bytes. Default: 4 GiB. */
  readonly maxEvidenceBytes?: number;
  /** Take evidence only from these Providers' addresses. Default: from any that has opened a case. */
  readonly providers?: readonly string[];
  /** How many reads an hour the Buyer's page may make of this Judge's RPC service, over all visitors. Default: 6,000. */
  readonly pageReads?: number;
}

export interface JudgeCase extends CaseStatus {
  /** What the Judge is waiting for. */
  readonly awaiting?: 'evidence' | 'answer';
  /** Given while it awaits an answer. With `judge` it needs none, and its next pass rules. */
  readonly deposit?: 'judge' | 'none';
  /** Why the Judge itself could not go on, such as a missing `ffmpeg`. It decides nothing. */
  readonly error?: string;
  /** Why a case ended without a score. */
  readonly reason?: string;
  /** For a conviction, log10 of the chance that an innocent Buyer scores as high. */
  readonly log10Tail?: number;
  /** Of the ruling. */
  readonly transaction?: string;
  /** For a case that has ended: the file that `verifyCase` takes, and the HTML report. */
  readonly caseFile?: string;
  readonly report?: string;
  /** Whether a second examination of the sealed evidence reached the anchored ruling. Absent if none was made. */
  readonly reproduced?: boolean;
}

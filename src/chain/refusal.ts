import type { ErrorDescription } from 'ethers';

import { InputError } from '../errors';
import { OUTCOMES, registryAbi } from './contract';

/** The registry turned a write down. */
export class ChainRefusal extends InputError {
  constructor(
    /** The name of the contract's custom error, such as `NotJudge`. */
    readonly reason: string,
    message: string,
  ) {
    super(message);
  }
}

const date = (seconds: string): string => new Date(Number(seconds) * 1000).toISOString().replace('.000', '');

/** One sentence for each of the contract's errors, from its arguments. */
export const SENTENCES: Record<string, (...args: string[]) => string> = {
  ZeroValue: () => 'the registry takes no key or hash that is all zeros',
  JudgeAlreadyRegistered: (judge) =>
    `${judge} is already a Judge, with another sealing key or endpoint; neither can change: use a new account`,
  EndpointTooLong: (length, limit) => `the Judge's endpoint has ${length} bytes, and the limit is ${limit}`,
  InvalidJudgeSignature: (judge) => `${judge} did not sign this sealing key and endpoint for this registry`,
  UnknownJudge: (judge) => `${judge} is not a Judge in this registry; check the address, or have it register first`,
  JudgeIsProvider: (judge) => `${judge} cannot judge its own work; name another Judge`,
  Blacklisted: (provider) =>
    `${provider} is blacklisted: a Judge found it at fault, so it can no longer publish, sell or accuse`,
  WorkAlreadyPublished: (workId) => `work ${workId} is already published, with another Judge`,
  UnknownWork: (workId) => `this registry has no work ${workId}; check the chain and the registry's address`,
  NotProvider: (workId, caller) => `${caller} is not the Provider of work ${workId}`,
  BatchAlreadyAnchored: (workId, root) => `batch ${root} is already anchored for work ${workId}`,
  UnknownBatch: (workId, root) => `batch ${root} is not anchored for work ${workId}`,
  SaleNotInBatch: (saleId, root) => `the proof does not show sale ${saleId} to be in batch ${root}`,
  WrongCaseNumber: (given, expected) =>
    Number(given) < Number(expected)
      ? `case number ${given} on this sale was opened with other evidence; the next number is ${expected}`
      : `the next case on this sale is number ${expected}, not ${given}`,
  UnknownCase: (caseId) => `this registry has no case ${caseId}; check the chain and the registry's address`,
  NotJudge: (caseId, caller) => `${caller} is not the Judge of case ${caseId}`,
  AlreadyRuled: (caseId, outcome) => `case ${caseId} has ended as ${OUTCOMES[Number(outcome)]}, and a ruling is final`,
  CaseLapsed: (caseId, deadline) => `case ${caseId} lapsed: the time to rule ended at ${date(deadline)}`,
  AlreadySummoned: (caseId) => `the Buyer is already summoned in case ${caseId}`,
  NotARuling: () => 'a ruling is guilty, acquitted, provider-at-fault, dismissed or defaulted; a case lapses by itself',
  NotSummoned: (caseId) => `the Buyer must be summoned before case ${caseId} can end that way`,
  AnswerStillDue: (caseId, deadline) => `the Buyer has until ${date(deadline)} to answer in case ${caseId}`,
};

/** Turns revert data into a refusal, if it is one of the registry's errors. */
export function refusalOf(data: string | undefined): ChainRefusal | undefined {
  let error: ErrorDescription | null;
  try {
    error = registryAbi.parseError(data ?? '0x');
  } catch {
    return undefined;
  }
  if (!error || !(error.name in SENTENCES)) return undefined;
  return new ChainRefusal(error.name, SENTENCES[error.name](...error.args.toArray().map(String)));
}

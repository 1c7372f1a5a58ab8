/** What a verified case file shows, sorted by whom a reader must trust for it. */
import type { Origin, Outcome } from '../chain';
import { plainText } from '../errors';
import { depositOf, riskAtWorst, type Manifest } from '../protocol/manifest';
import type { CaseFile } from './schema';

/** What a case file was found to show. */
export interface Verification {
  readonly case: string;
  readonly outcome: Outcome;
  readonly chainId: number;
  readonly registry: string;
  readonly work: string;
  readonly provider: string;
  readonly judge: string;
  /** Absent, as `deposit` is, if the case ended before the receipt was shown to be true. */
  readonly buyer?: string;
  /** Whether the Buyer deposited the key to their fingerprint with the Judge. */
  readonly deposit?: 'judge' | 'none';
  /** What signatures and hashes prove, whatever the RPC service says, as sentences. */
  readonly proved: readonly string[];
  /** What the RPC service reports of the chain. One that lies could make it up: ask a second to be sure. */
  readonly restsOnRpc: readonly string[];
  /** What only the Judge, who saw the sealed evidence, can vouch for. */
  readonly restsOnJudge: readonly string[];
}

type Line = string | false | null | undefined;

const lines = (...given: Line[]): string[] => given.flatMap((line) => (line ? [plainText(line)] : []));

function provedBy(file: CaseFile, origin: Origin | undefined, manifest?: Manifest): string[] {
  const { purchase, provider, judge, outcome, number, timeline } = file;
  const signed = file.version === 2 ? 'it signed that record' : 'its account signed the transaction with that record';
  return lines(
    origin?.proof === 'address' &&
      "Under the EVM's rules, only cardmark's own creation code can have the registry's address.",
    timeline.ruled && `Provider ${provider} named Judge ${judge} for this work, under its own signature.`,
    manifest &&
      `The work's manifest allows a false conviction a chance of ${Number(riskAtWorst(manifest).toPrecision(12))}, ` +
        `and asks for ${manifest.depositKey ? 'a deposit with the Judge' : 'no deposit'}.`,
    purchase && `Buyer ${purchase.buyer} and the Provider both signed the receipt.`,
    purchase && `The signed receipt is in the batch with the root ${file.batch}.`,
    purchase &&
      `The receipt was written first, and case ${number} on it opened afterwards: the case's id is made from it.`,
    timeline.ruled &&
      `That Judge ruled "${outcome}", with the record in this file: ${signed}, for this case, registry and chain.`,
  );
}

function reportedOf(file: CaseFile, origin: Origin | undefined): string[] {
  const { published, anchored, opened, summoned, ruled } = file.timeline;
  return lines(
    origin?.proof === 'transaction' && `That cardmark's own code created the registry, in block ${origin.block}.`,
    origin?.proof === 'none needed' && 'That the registry is a true one: this is a development chain.',
    !origin &&
      "That the registry is a true one. This service cannot show its creation, which the Judge's ruling does not need.",
    `That the work was published in block ${published.block}, the batch anchored in block ${anchored.block}, and ` +
      `the case opened in block ${opened.block}, at the times in this file.`,
    summoned && `That the Buyer was summoned in block ${summoned.block}.`,
    ruled && `That the registry took this ruling in time, in block ${ruled.block}, and holds no other.`,
    file.version === 1 && ruled && "That the batch and the evidence's hash are those of this case.",
    !ruled && `That Provider ${file.provider} named Judge ${file.judge}, who did not rule in time, so the case lapsed.`,
  );
}

function vouchedIn({ timeline: { ruled, summoned }, failure, ...file }: CaseFile): string[] {
  const spoiled = file.version === 2 ? file.spoiled : 0;
  return lines(
    ruled && "That it audited the Provider's sealed evidence truly.",
    failure && `That the check "${failure.check}" failed: ${failure.detail}.`,
    ruled && !failure && "That it read the leak and scored the Buyer's hidden bits truly.",
    !!spoiled && `That the Buyer had spoiled ${spoiled} of the deposits, which it left out of the score.`,
    file.version === 2 && file.purchase?.deposit === 'judge'
      ? "That it kept its key, which opens the Buyer's deposit, from the Provider."
      : summoned && "That it kept the Buyer's seed from the Provider.",
  );
}

/** @param manifest - The one in the file's `purchase`, if it has one. */
export function describeVerified(file: CaseFile, origin: Origin | undefined, manifest?: Manifest): Verification {
  const { chainId, registry, work, provider, judge } = file;
  return {
    ...{ case: file.case, outcome: file.outcome as Outcome, chainId, registry, work, provider, judge },
    buyer: file.purchase?.buyer,
    deposit: manifest && depositOf(manifest),
    proved: provedBy(file, origin, manifest),
    restsOnRpc: reportedOf(file, origin),
    restsOnJudge: vouchedIn(file),
  };
}

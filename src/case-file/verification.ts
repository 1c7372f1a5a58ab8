/** What a verified case file shows, sorted by whom a reader must trust for it. */
import type { Origin, Outcome } from '../chain';
import { plainText } from '../errors';
import type { Certificate } from '../protocol/identity';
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
  /**
   * What ties the Buyer's key to a person, with a sentence that says so. `email`: the Judge certified the key for that
   * address. `address`: the Provider says that the recipient announced the key.
   */
  readonly identity: {
    readonly binding: 'unproven' | 'address' | 'email';
    readonly email?: string;
    readonly says: string;
  };
  /** What signatures and hashes prove, whatever the RPC service says, as sentences. */
  readonly proved: readonly string[];
  /** What the RPC service reports of the chain. One that lies could make it up: ask a second to be sure. */
  readonly restsOnRpc: readonly string[];
  /** What only the Judge, who saw the sealed evidence, can vouch for. */
  readonly restsOnJudge: readonly string[];
}

/** What was found beside the file's own fields. The last two are those in its `purchase`. */
interface Checked {
  readonly origin?: Origin;
  readonly manifest?: Manifest;
  readonly certificate?: Certificate;
}

type Line = string | false | null | undefined;

const lines = (...given: Line[]): string[] => given.flatMap((line) => (line ? [plainText(line)] : []));

function provedBy(file: CaseFile, { origin, manifest, certificate }: Checked): string[] {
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
    certificate && `That Judge certified the Buyer's key for ${certificate.email}.`,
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

function identityIn(file: CaseFile, certificate?: Certificate): Verification['identity'] {
  if (certificate) {
    const { email, time } = certificate;
    const day = new Date(Math.min(time * 1000, 8e15)).toISOString().slice(0, 10);
    const says = `Identity confirmed by email: on ${day}, the Judge found that the holder of the Buyer's key could read mail sent to ${email}. That is worth nothing if the Provider runs that mailbox.`;
    return { binding: 'email', email, says };
  }
  if (file.version === 2 && file.purchase?.identity === 'address') {
    const says = `Identity by announced key: the Provider says that the recipient announced ${file.purchase.buyer} as theirs. Compare that with the recipient's own announcement.`;
    return { binding: 'address', says };
  }
  return {
    binding: 'unproven',
    says: "Identity unproven: which person holds the Buyer's key is the Provider's word alone.",
  };
}

export function describeVerified(file: CaseFile, checked: Checked): Verification {
  const { origin, manifest, certificate } = checked;
  const { chainId, registry, work, provider, judge } = file;
  return {
    ...{ case: file.case, outcome: file.outcome as Outcome, chainId, registry, work, provider, judge },
    buyer: file.purchase?.buyer,
    deposit: manifest && depositOf(manifest),
    identity: identityIn(file, certificate),
    proved: provedBy(file, checked),
    restsOnRpc: reportedOf(file, origin),
    restsOnJudge: vouchedIn(file),
  };
}

/** From findings and an answer to a ruling. The same inputs always give the same ruling. */
import { toHex } from '../crypto/bytes';
import { ProtocolError } from '../errors';
import { readAnswer } from '../protocol/answer';
import { replayFingerprint } from '../protocol/audit';
import type { Statement } from '../protocol/evidence';
import { MANIFEST } from '../protocol/manifest';
import { saleFormats } from '../protocol/messages';
import { RECEIPT } from '../protocol/receipt';
import type { RulingRecord } from '../protocol/record';
import { splitPositions } from '../protocol/work';
import { caseBudget, judgeFingerprint, type SoftWord, type Verdict } from '../tardos';
import type { Court, Matter } from './court';
import { secretOf } from './examiner';
import type { Findings } from './findings';

export interface Decision {
  readonly ruling: Omit<RulingRecord, 'salt'>;
  /** For a conviction only. */
  readonly innocents?: Verdict['innocents'];
}

/** The Buyer's bits at every position. Throws `ProtocolError` unless the answer holds the seed of the anchored picks. */
export function fingerprintIn(court: Court, matter: Matter, statement: Statement, answer: Uint8Array): Uint8Array {
  const { id } = matter;
  const key = [id, matter.evidenceHash, toHex(answer)].join();
  const known = court.replayed.get(key);
  if (known) return known;
  const { buyer } = RECEIPT.decode(statement.receipt);
  const seed = readAnswer({ domain: court.registry.domain, caseId: id }, answer, court.keys, buyer);
  const manifest = MANIFEST.decode(statement.manifest);
  const dealing = { manifest, workSeed: statement.workSeed, providerSeed: statement.providerSeed };
  const { picks } = saleFormats(manifest).picks.decode(statement.picks);
  const bits = replayFingerprint(dealing, secretOf(statement, manifest).biases, picks, seed);
  if (!bits)
    throw new ProtocolError('that seed did not make the anchored picks: answer from the home that got the copy');
  court.replayed.set(key, bits);
  return bits;
}

/** Only the hidden positions count: the Provider knows the others, and could have forged them. */
function score(statement: Statement, word: SoftWord, bits: Uint8Array, number: number): Verdict {
  const manifest = MANIFEST.decode(statement.manifest);
  const { hidden } = splitPositions(statement.workSeed, manifest.shape);
  return judgeFingerprint({
    word,
    biases: secretOf(statement, manifest).biases,
    positions: hidden,
    bits: Uint8Array.from(hidden, (position) => bits[position]),
    budget: caseBudget(manifest.risk, number),
    decoder: manifest.decoder,
  });
}

/** @param answer - Absent if the Buyer was not summoned, or let the deadline pass. */
export function decide(court: Court, matter: Matter, findings: Findings, answer: Uint8Array | null): Decision {
  const { failure, blame, statement, word, leakHash } = findings;
  const plain = { caseId: matter.id, leak: leakHash, failure: undefined, conviction: undefined };
  if (failure || !statement || !word) {
    return { ruling: { ...plain, outcome: blame ? 'provider-at-fault' : 'dismissed', failure } };
  }
  if (!answer) {
    const silence = { check: 'answer', detail: 'no valid answer came by the deadline' } as const;
    return { ruling: { ...plain, outcome: 'defaulted', failure: silence } };
  }
  const verdict = score(statement, word, fingerprintIn(court, matter, statement, answer), matter.number);
  if (!verdict.guilty) return { ruling: { ...plain, outcome: 'acquitted' } };
  const conviction = { score: verdict.score, threshold: verdict.threshold, log10Tail: verdict.log10Tail };
  return { ruling: { ...plain, outcome: 'guilty', conviction }, innocents: verdict.innocents };
}

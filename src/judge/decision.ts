/** From findings to a ruling. The same inputs always give the same ruling. */
import { toHex } from '../crypto/bytes';
import { ProtocolError } from '../errors';
import { readAnswer } from '../protocol/dispute/answer';
import { certificateIn, type Statement } from '../protocol/dispute/evidence';
import { bitsFromDeposits, bitsFromSeed, type AuditedSale, type HiddenBits } from '../protocol/dispute/hidden-bits';
import { certificateHash } from '../protocol/identity';
import { MANIFEST, riskToSpend } from '../protocol/manifest';
import { RECEIPT } from '../protocol/receipt';
import type { RulingRecord } from '../protocol/record';
import { saleFormats } from '../protocol/sale/messages';
import { caseBudget, judgeFingerprint, type Verdict } from '../tardos';
import type { JudgeContext, ChainCase } from './context';
import { secretOf } from './examiner';
import { bindingIn, type Findings } from './findings';

export interface Decision {
  readonly ruling: Omit<Extract<RulingRecord, { version: 2 }>, 'salt'>;
  /** For a conviction only. */
  readonly innocents?: Verdict['innocents'];
}

function saleIn(statement: Statement): AuditedSale {
  const { workSeed, providerSeed } = statement;
  const manifest = MANIFEST.decode(statement.manifest);
  const { biases } = secretOf(statement, manifest);
  const sent = saleFormats(manifest).picks.decode(statement.picks);
  return { manifest, workSeed, providerSeed, biases, start: RECEIPT.decode(statement.receipt), sent };
}

/** Throws `ProtocolError` unless the answer holds the seed of the anchored picks. */
export async function bitsInAnswer(
  context: JudgeContext,
  chainCase: ChainCase,
  statement: Statement,
  answer: Uint8Array,
): Promise<HiddenBits> {
  const { id } = chainCase;
  const key = [id, chainCase.evidenceHash, toHex(answer)].join();
  const known = context.replayed.get(key);
  if (known) return known;
  const sale = saleIn(statement);
  const seed = readAnswer({ domain: context.registry.domain, caseId: id }, answer, context.keys, sale.start.buyer);
  const hidden = await bitsFromSeed(sale, seed);
  if (!hidden) {
    throw new ProtocolError('that seed did not make the anchored picks: answer from the home that got the copy');
  }
  context.replayed.set(key, hidden);
  return hidden;
}

/** @param answer - Absent if the Buyer has not answered. Where there are deposits it is never read. */
export async function decide(
  context: JudgeContext,
  chainCase: ChainCase,
  findings: Findings,
  answer: Uint8Array | null,
): Promise<Decision> {
  const { failure, blame, statement, word, leakHash: leak } = findings;
  const plain = {
    version: 2,
    caseId: chainCase.id,
    leak,
    failure: undefined,
    conviction: undefined,
    spoiled: 0,
    identity: bindingIn(findings),
    certificate: certificateHash(statement && certificateIn(statement)),
  } as const;
  if (failure || !statement || !word) {
    return { ruling: { ...plain, outcome: blame ? 'provider-at-fault' : 'dismissed', failure } };
  }
  const sale = saleIn(statement);
  const { manifest, biases } = sale;
  const hidden = manifest.depositKey
    ? await bitsFromDeposits(sale, context.keys.secretKey)
    : answer && (await bitsInAnswer(context, chainCase, statement, answer));
  if (!hidden) {
    const silence = { check: 'answer', detail: 'no valid answer came by the deadline' } as const;
    return { ruling: { ...plain, outcome: 'defaulted', failure: silence } };
  }

  // Only hidden positions count: the Provider knows the others, and could have forged them.
  const { positions, bits, spoiled } = hidden;
  const budget = caseBudget(riskToSpend(manifest), chainCase.number);
  const verdict = judgeFingerprint({ word, biases, positions, bits, budget, decoder: manifest.decoder });
  if (!verdict.guilty) return { ruling: { ...plain, outcome: 'acquitted', spoiled } };
  const conviction = { score: verdict.score, threshold: verdict.threshold, log10Tail: verdict.log10Tail };
  return { ruling: { ...plain, outcome: 'guilty', conviction, spoiled }, innocents: verdict.innocents };
}

/** A summoned Buyer's answer, and the Judge's acknowledgement of what it is sent. */
import type { BaseWallet } from 'ethers';
import * as P from 'micro-packed';
import { fromHex, sameBytes, toHex } from '../../crypto/bytes';
import { hash } from '../../crypto/hash';
import { seal, SEAL_OVERHEAD, unseal, type SealingKeys } from '../../crypto/sealing';
import { ProtocolError } from '../../errors';
import { format, signature } from '../format';
import { digestOf, sign, signerOf, type Domain } from '../signing';

export const ANSWER = format('answer', P.struct({ sealedSeed: P.bytes(64 + SEAL_OVERHEAD), signature }));
export const ACKNOWLEDGEMENT = format('acknowledgement', P.struct({ signature }));

export interface CaseContext {
  readonly domain: Domain;
  readonly caseId: string;
}

function answerDigest({ domain, caseId }: CaseContext, sealedSeed: Uint8Array): string {
  return digestOf(domain, 'Answer', { caseId, sealedSeed: toHex(hash('sealed-seed', sealedSeed)) });
}

export function writeAnswer(
  context: CaseContext,
  buyerSeed: Uint8Array,
  sealingKey: string,
  buyer: BaseWallet,
): Buffer {
  const sealedSeed = seal(fromHex(sealingKey), Buffer.concat([fromHex(context.caseId), buyerSeed]));
  return ANSWER.encode({ sealedSeed, signature: sign(buyer, answerDigest(context, sealedSeed)) });
}

/** The seed in an answer that the receipt's Buyer signed for this case. */
export function readAnswer(context: CaseContext, bytes: Uint8Array, keys: SealingKeys, buyer: string): Buffer {
  const answer = ANSWER.decode(bytes);
  if (signerOf(answerDigest(context, answer.sealedSeed), answer.signature) !== buyer) {
    throw new ProtocolError('the answer is not signed by the Buyer of this sale');
  }
  const content = unseal(keys, answer.sealedSeed);
  if (!sameBytes(content.subarray(0, 32), fromHex(context.caseId))) {
    throw new ProtocolError('the answer was sealed for another case');
  }
  return content.subarray(32);
}

/** What an acknowledgement is for: sealed evidence or an answer, named by its hash. */
export interface Delivered extends CaseContext {
  readonly subject: 'evidence' | 'answer';
  readonly content: string;
}

export function deliveredAnswer(context: CaseContext, answer: Uint8Array): Delivered {
  return { ...context, subject: 'answer', content: toHex(hash('answer', answer)) };
}

export function acknowledge({ domain, ...delivered }: Delivered, judge: BaseWallet): Buffer {
  return ACKNOWLEDGEMENT.encode({ signature: sign(judge, digestOf(domain, 'Acknowledgement', delivered)) });
}

export function checkAcknowledgement({ domain, ...delivered }: Delivered, bytes: Uint8Array, judge: string): void {
  if (signerOf(digestOf(domain, 'Acknowledgement', delivered), ACKNOWLEDGEMENT.decode(bytes).signature) !== judge) {
    throw new ProtocolError(`the acknowledgement of the ${delivered.subject} is not signed by the Judge ${judge}`);
  }
}

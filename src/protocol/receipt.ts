/** The log of a sale that both parties sign and the chain anchors: the hashes of messages 1 to 5. */
import * as P from 'micro-packed';
import { fromHex, toHex } from '../crypto/bytes';
import { hash } from '../crypto/hash';
import { address, format, hex32 } from './format';
import { digestOf, type Domain, type Signed } from './signing';

export type Receipt = Signed<'Receipt'>;

export const RECEIPT = format(
  'receipt',
  P.struct({
    work: hex32,
    buyer: address,
    request: hex32,
    decks: hex32,
    picks: hex32,
    halfwordPicks: hex32,
    answers: hex32,
  }),
);

export interface Signatures {
  readonly buyerSignature: string;
  readonly providerSignature: string;
}

/** Message 5 carries the signature on the receipt, so the receipt names its answers alone. */
export function answersHash(answers: Uint8Array): string {
  return toHex(hash('answers', answers));
}

/** The digest that both sign. No signature goes into it, so one receipt has one id and one count of cases. */
export function saleIdOf(domain: Domain, receipt: Receipt): string {
  return digestOf(domain, 'Receipt', receipt);
}

/** A sale as a leaf of its batch. */
export function saleLeaf(saleId: string, signatures: Signatures): { saleId: string; signaturesHash: string } {
  const parts = [signatures.buyerSignature, signatures.providerSignature].map(fromHex);
  return { saleId, signaturesHash: toHex(hash('signatures', ...parts)) };
}

/** What the parties can ask of each other. Only bytes cross, over HTTP or within one process. */
import type { BaseWallet } from 'ethers';
import { ProtocolError } from '../errors';
import type { CaseContext } from '../protocol/dispute/answer';
import { digestOf, sign, signerOf } from '../protocol/signing';

export interface BlobSource {
  /** A manifest, lists or a package, from byte `from` on. */
  blob(hash: string, from: number): AsyncIterable<Uint8Array>;
}

export interface ProviderEndpoint extends BlobSource {
  /** Sends the Buyer's message of one step, and returns the reply. Sending it again is safe. */
  send(session: string, step: number, message: Uint8Array, mostReplyBytes: number): Promise<Uint8Array>;
  /** Throws if the link is revoked or has expired. It only spares a download: the first message is refused too. */
  checkOpen?(session: string): Promise<void>;
}

/** The Judge's papers on an ended case. */
export type Paper = 'case-file' | 'report';

export interface JudgeEndpoint {
  /** Returns the signed acknowledgement. If the sending breaks off, `open` is called again for the bytes still lacking. */
  sendEvidence(caseId: string, pass: string, open: (from: number) => AsyncIterable<Uint8Array>): Promise<Uint8Array>;
  sendAnswer(caseId: string, answer: Uint8Array): Promise<Uint8Array>;
  fetchPaper(caseId: string, pass: string, paper: Paper): Promise<Uint8Array>;
  /** Has the Judge mail a link to the address in the request. */
  requestEnrolment(request: Uint8Array): Promise<void>;
  /** Returns the certificate. */
  confirmEnrolment(enrolment: Uint8Array): Promise<Uint8Array>;
}

export interface Network {
  provider(url: string): ProviderEndpoint;
  mirror(url: string): BlobSource;
  judge(url: string): JudgeEndpoint;
}

/** The media type of all that the parties send. */
export const BYTES = 'application/octet-stream';

export const NO_SUCH_CASE = 'there is no such case before this Judge';

/** A request that is turned down, with the HTTP status that says why. */
export class Refusal extends ProtocolError {
  constructor(
    readonly status: 403 | 404 | 409 | 413 | 429,
    message: string,
  ) {
    super(message);
  }
}

/** A signature that shows the Judge who is asking, before it reads or gives anything. */
export function writePass({ domain, caseId }: CaseContext, subject: Paper | 'evidence', account: BaseWallet): string {
  return sign(account, digestOf(domain, 'Access', { caseId, subject }));
}

export function holderOf(
  { domain, caseId }: CaseContext,
  subject: Paper | 'evidence',
  pass: string,
): string | undefined {
  return signerOf(digestOf(domain, 'Access', { caseId, subject }), pass);
}

/** Passes a stream on, and throws as soon as it is longer than allowed, with the bytes that came `before` it. */
export async function* atMost(
  mostBytes: number,
  what: string,
  source: AsyncIterable<Uint8Array>,
  before = 0,
): AsyncGenerator<Uint8Array> {
  let bytes = before;
  for await (const piece of source) {
    if ((bytes += piece.length) > mostBytes) throw new Refusal(413, `${what} is over the limit of ${mostBytes} bytes`);
    yield piece;
  }
}

export async function collect(mostBytes: number, what: string, source: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  for await (const piece of atMost(mostBytes, what, source)) pieces.push(piece);
  return Buffer.concat(pieces);
}

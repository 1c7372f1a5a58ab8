/**
 * Whose key it is. The Judge mails a secret to an address, in a link to its own origin. Whoever opens that link sends the
 * secret back with a key, and the Judge certifies address, key and time.
 *
 * Asking for the mail names no key. If it did, a Provider could ask in a recipient's name, with a key of its own.
 */
import type { BaseWallet } from 'ethers';
import * as P from 'micro-packed';
import { toHex } from '../crypto/bytes';
import { hash } from '../crypto/hash';
import { InputError, ProtocolError } from '../errors';
import { address, bytes32, format, signature, size, text, type Decoded } from './format';
import { digestOf, sign, signerOf, type Domain } from './signing';

/** What ties a sale's key to a person: nothing, the recipient's own announcement, or the Judge's certificate. */
export const BINDINGS = ['unproven', 'address', 'email'] as const;
export type Binding = (typeof BINDINGS)[number];

const MOST_EMAIL_BYTES = 254;
/** Narrower than RFC 5322: no quotes, comments, routes or lists, so that it is one mailbox in any header or command. */
const EMAIL = /^[a-z0-9_][a-z0-9_+'=#&-]*(\.[a-z0-9_+'=#&-]+)*@([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]+$/;

const isPlainEmail = (email: string): boolean => email.length <= MOST_EMAIL_BYTES && EMAIL.test(email);

/** The one spelling in which an address is certified: in lower case, with its domain in ASCII. */
export function plainEmail(typed: string): string {
  const [, local = '', domain = ''] = /^([!-~]+)@([\p{L}\p{M}\p{N}.-]+)$/u.exec(typed.trim().slice(0, 1000)) ?? [];
  const email = `${local.toLowerCase()}@${URL.parse(`http://${domain}`)?.hostname ?? ''}`;
  if (isPlainEmail(email)) return email;
  throw new InputError('that email address cannot be confirmed: give one like name@example.org, in ASCII before the @');
}

export const email = P.validate(text(MOST_EMAIL_BYTES), (value) => {
  if (!isPlainEmail(value)) throw new RangeError('not a plain email address');
  return value;
});

export const ENROLMENT_REQUEST = format('enrolment-request', P.struct({ email }));
export const ENROLMENT = format('enrolment', P.struct({ token: bytes32, key: address, signature }));
/** `time` is in Unix seconds, by the Judge's clock. */
export const CERTIFICATE = format('certificate', P.struct({ email, key: address, time: size, signature }));
export type Certificate = Decoded<typeof CERTIFICATE>;

/** The name under which the Judge keeps a token. It does not give the token away. */
export function enrolmentId(token: Uint8Array): string {
  return toHex(hash('enrolment', token));
}

const enrolmentDigest = (domain: Domain, token: Uint8Array): string =>
  digestOf(domain, 'Enrolment', { token: enrolmentId(token) });

/** Signed, so that nobody can put their own address on another's key. */
export function writeEnrolment(domain: Domain, token: Uint8Array, account: BaseWallet): Buffer {
  return ENROLMENT.encode({ token, key: account.address, signature: sign(account, enrolmentDigest(domain, token)) });
}

export function readEnrolment(domain: Domain, bytes: Uint8Array): { id: string; key: string } {
  const { token, key, signature: signed } = ENROLMENT.decode(bytes);
  if (signerOf(enrolmentDigest(domain, token), signed) === key) return { id: enrolmentId(token), key };
  throw new ProtocolError('the enrolment is not signed by the key that it names');
}

export function certificateHash(certificate: Uint8Array | undefined): string | undefined {
  return certificate && toHex(hash('certificate', certificate));
}

export function certify(domain: Domain, facts: Omit<Certificate, 'signature'>, judge: BaseWallet): Buffer {
  return CERTIFICATE.encode({ ...facts, signature: sign(judge, digestOf(domain, 'Identity', facts)) });
}

/** Throws `ProtocolError` unless this Judge certified this key. */
export function readCertificate(domain: Domain, bytes: Uint8Array, of: { judge: string; key: string }): Certificate {
  const certificate = CERTIFICATE.decode(bytes);
  if (signerOf(digestOf(domain, 'Identity', certificate), certificate.signature) !== of.judge) {
    throw new ProtocolError(`the certificate is not signed by the Judge ${of.judge} for this registry`);
  }
  if (certificate.key !== of.key) throw new ProtocolError("the certificate is of another key than the Buyer's");
  return certificate;
}

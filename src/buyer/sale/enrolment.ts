/** The Buyer's side of having an email address confirmed. */
import type { BaseWallet } from 'ethers';
import { domainOf } from '../../chain/contract';
import { ProtocolError } from '../../errors';
import type { Network } from '../../http/endpoints';
import { ENROLMENT_REQUEST, readCertificate, writeEnrolment } from '../../protocol/identity';
import type { EnrolmentLink } from '../../protocol/link';

/** Asks the Judge at this URL to mail its link. */
export function askForMail(network: Network, judgeUrl: string, email: string): Promise<void> {
  return network.judge(judgeUrl).requestEnrolment(ENROLMENT_REQUEST.encode({ email }));
}

/** Uses the mailed link, and returns the certificate of this account's key. The same account may use it again. */
export async function confirmEnrolment(
  network: Network,
  link: EnrolmentLink,
  account: BaseWallet,
): Promise<Uint8Array> {
  const domain = domainOf(link.chainId, link.registry);
  const certificate = await network.judge(link.url).confirmEnrolment(writeEnrolment(domain, link.token, account));
  if (readCertificate(domain, certificate, { judge: link.judge, key: account.address }).email !== link.email) {
    throw new ProtocolError('the Judge certified another address than the one in the link: ask for a new mail');
  }
  return certificate;
}

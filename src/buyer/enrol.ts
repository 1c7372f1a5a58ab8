/** From an invitation to the Judge's mail, and from the link in that mail to a certificate. */
import { InputError } from '../errors';
import { isEnrolmentLink, readEnrolmentLink, readLink } from '../protocol/link';
import { openChain, sourcesOf, type Context } from './context';
import { askForMail, confirmEnrolment } from './sale/enrolment';
import { readOffer } from './sale/offer';
import type { Enrolment } from './types';

export async function enrol(context: Context, text: string): Promise<Enrolment> {
  const { home, store, network } = context;
  if (isEnrolmentLink(text)) {
    const link = readEnrolmentLink(text);
    await store.keepCertificate(link, await confirmEnrolment(network, link, home.account));
    return { state: 'confirmed', email: link.email, judge: link.judge };
  }
  const link = readLink(text);
  const chain = await openChain(context, link);
  const { terms } = await readOffer(chain, link.work, sourcesOf(network, link)).finally(() => chain.registry.close());
  const [{ judge }, { email }] = [terms, link];
  if (terms.identity !== 'email' || !email)
    throw new InputError('this link needs no enrolment: use "cardmark buyer get"');
  if (await store.certificate({ ...link, judge, email })) return { state: 'confirmed', email, judge };
  await askForMail(network, terms.judgeEndpoint, email);
  return { state: 'mailed', email, judge };
}

/** Having the Judge confirm an email address for this browser's key. */
import { askForMail, confirmEnrolment } from '../../buyer/sale/enrolment';
import { httpNetwork } from '../../http/client';
import { ENROLMENT_PATH, readEnrolmentLink, type EnrolmentLink } from '../../protocol/link';
import type { Context } from './context';
import { readWhole, type Invitation } from './invitation';
import { Problem } from './problems';
import { accountOf } from './store';

/** Tells the tab that asked for the mail. */
export const confirmations = new BroadcastChannel('confirmed');

export function certificateKey({ config }: Context, email: string): string {
  return [config.chainId, config.registry, config.judge, email].join(' ');
}

export async function requestMail({ store }: Context, { session, terms }: Invitation, email: string): Promise<void> {
  await store.replace('waiting', email, session);
  await askForMail(httpNetwork, terms.judgeEndpoint, email);
}

/** The token goes to the server that this page came from, and to no other. */
export function readMailedLink({ config }: Context, fragment: string): EnrolmentLink {
  const link = readWhole(readEnrolmentLink, new URL(`.${ENROLMENT_PATH}#${fragment}`, location.href).href);
  if (link.judge === config.judge && link.chainId === config.chainId && link.registry === config.registry) return link;
  throw new Problem('This link is not from this Judge', 'Open your invitation again, and ask for a new mail.');
}

/** Returns the session of the invitation that was waiting for this, if any. */
export async function confirmAddress(context: Context, link: EnrolmentLink): Promise<string | undefined> {
  const { store } = context;
  const certificate = await confirmEnrolment(httpNetwork, link, accountOf(await store.privateKey()));
  await store.keep('certificates', certificateKey(context, link.email), certificate);
  confirmations.postMessage(link.email);
  return store.get('waiting', link.email);
}

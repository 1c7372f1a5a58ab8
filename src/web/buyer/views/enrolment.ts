/** Confirming an email address: asking for the Judge's mail, and the page that its link opens. */
import { writeLink } from '../../../protocol/link';
import type { Context } from '../context';
import { confirmAddress, confirmations, readMailedLink, requestMail } from '../enrolment';
import type { Invitation } from '../invitation';
import { fill, foreign, h, p, panel, present, showPage } from '../../shared/dom';
import { action } from './problem';

const shown = (email: string): HTMLElement => h('strong', {}, foreign(email));

export function askView(context: Context, invitation: Invitation, email: string): HTMLElement {
  const heading = 'First, confirm your email address';
  const why = p(
    'This file is for ',
    shown(email),
    '. The Judge checks once that you read that mailbox, so that nobody else can take a copy in your name.',
  );
  const judge = new URL(`${invitation.terms.judgeEndpoint}/`);
  // The mail leads to the Judge's own origin, which has its own storage, and so another key.
  if (judge.origin !== location.origin) {
    judge.hash = `link=${encodeURIComponent(writeLink(invitation.link))}`;
    return panel('neutral', heading, why, h('a', { class: 'button', href: judge.href }, 'Go on at the Judge’s page'));
  }
  confirmations.onmessage = ({ data }) => data === email && location.reload();
  const place = h('div', {});
  const ask = async (): Promise<void> => {
    await requestMail(context, invitation, email);
    const next = p(
      'The Judge has written to ',
      shown(email),
      '. Open the link in that mail within an hour, in this browser. Paste it into no other page.',
    );
    present(place, panel('neutral', 'Look in your mailbox', next, action('Send another mail', ask)));
  };
  const note = h('p', { class: 'note' }, 'Not your address? Then this link was meant for someone else.');
  return fill(place, panel('neutral', heading, why, action('Send me the mail', ask, 'primary'), note));
}

/** Nothing happens before the button is pressed, since mail scanners open links too. */
export async function showConfirmation(context: Context, fragment: string): Promise<void> {
  const link = readMailedLink(context, fragment);
  const isExpected = (await context.store.get('waiting', link.email)) !== undefined;
  const place = h('div', { class: 'action' });
  const confirm = async (): Promise<void> => {
    const session = await confirmAddress(context, link);
    if (session && (await context.store.get('links', session))) location.hash = `copy=${session}`;
    else present(place, panel('clear', 'Your address is confirmed', p('Now open the sender’s link in this browser.')));
  };
  showPage(
    'Confirm your email address',
    h('h1', {}, 'Confirm your email address'),
    p(
      'The Judge will certify that this browser belongs to ',
      shown(link.email),
      '. If a copy that is taken here leaks, the ruling will name that address.',
    ),
    !isExpected &&
      panel(
        'caution',
        'The mail was not asked for in this browser',
        p(
          'The link works in one browser only. Confirm here only if the address is yours, and you will get the file here.',
        ),
      ),
    fill(place, action('Confirm this address', confirm, 'primary')),
  );
}

/** Mails kept links. Each mail is noted once the server has it, so the next mailing takes up only what is left. */
import { InputError, plainText, UnavailableError } from '../../errors';
import { MailRefusal, openSmtp, type Mail, type SmtpMailer } from '../../party/smtp';
import { plainEmail } from '../../protocol/identity';
import type { ProviderContext } from '../context';
import type { Mailing, MailingOptions, RecipientSummary } from '../types';

const MOST_MESSAGE = 5000;

function letter({ name, email, link, expires }: RecipientSummary, title: string, message: string): Mail {
  const until = expires && ` It can be used until ${new Date(expires).toUTCString().replace(/:\d\d GMT/, ' UTC')}.`;
  const paragraphs = [
    name ? `Hello ${name},` : 'Hello,',
    message,
    `Your copy of "${title}" is ready. Open this link in a browser to get it:`,
    link,
    `The link works once, and the copy is marked as yours, so pass on neither.${until ?? ''}`,
  ];
  return {
    to: { name, address: plainEmail(email) },
    subject: `Your copy of ${title}`,
    text: `${paragraphs.filter(Boolean).join('\n\n')}\n`,
  };
}

async function mailAll(context: ProviderContext, mailer: SmtpMailer, options: MailingOptions): Promise<Mailing> {
  const { invitations, workStore } = context;
  const { signal, onProgress = context.progress } = options;
  const { id, manifest } = await workStore.choose(options.work);
  const message = (options.message ?? '').trim().split(/\r?\n/).map(plainText).join('\n');
  const waiting = await invitations.list(id, { unmailed: true, links: true });
  const unsent: Mailing['unsent'][number][] = [];
  let mailed = 0;
  /** Why no more is tried. */
  let stopped: string | undefined;
  for (const [done, recipient] of waiting.entries()) {
    const { invitation, name, email } = recipient;
    if (signal?.aborted) stopped ??= 'the mailing was stopped';
    if (stopped) {
      unsent.push({ invitation, name, email, reason: stopped });
      continue;
    }
    onProgress('Mailing links', done, waiting.length);
    // A long mailing leaves time to revoke a link.
    if (!(await invitations.isOpen(invitation))) continue;
    try {
      await mailer.send(letter(recipient, manifest.title, message));
      await invitations.noteMail(invitation, null);
      mailed++;
    } catch (error) {
      if (error instanceof UnavailableError) stopped = error.message;
      else if (!(error instanceof MailRefusal || error instanceof InputError)) throw error;
      const reason =
        error instanceof InputError
          ? 'this address is not plain ASCII before the @: send the link another way'
          : error.message;
      await invitations.noteMail(invitation, reason);
      unsent.push({ invitation, name, email, reason });
    }
  }
  onProgress('Mailing links', waiting.length, waiting.length);
  return { mailed, unsent };
}

export async function mailLinks(context: ProviderContext, options: MailingOptions): Promise<Mailing> {
  if ((options.message ?? '').length > MOST_MESSAGE) {
    throw new InputError(`a message has at most ${MOST_MESSAGE} characters: shorten it`);
  }
  const mailer = openSmtp(options.smtp, options.mailFrom, { many: true });
  return context.database.exclusive('mail', () => mailAll(context, mailer, options)).finally(() => mailer.close());
}

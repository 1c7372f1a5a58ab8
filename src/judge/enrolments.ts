/** Confirms email addresses. Anybody may ask for a mail, so the limits here are all that keeps this from relaying spam. */
import { toHex } from '../crypto/bytes';
import { hash } from '../crypto/hash';
import { freshSeed } from '../crypto/kdf';
import { Refusal } from '../http/endpoints';
import { certify, ENROLMENT_REQUEST, enrolmentId, readEnrolment } from '../protocol/identity';
import { writeEnrolmentLink } from '../protocol/link';
import { networkOf } from './caller-network';
import type { JudgeContext } from './context';
import type { Mailer } from './mailer';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const LINK_MS = HOUR_MS;
const LIMITS = [
  { by: 'mailbox', most: 3, withinMs: HOUR_MS, whom: 'to that address' },
  { by: 'mailbox', most: 6, withinMs: DAY_MS, whom: 'to that address' },
  { by: 'caller', most: 20, withinMs: HOUR_MS, whom: 'for this caller' },
  { by: undefined, most: 1000, withinMs: HOUR_MS, whom: 'in the last hour' },
] as const;

const nameOf = (text: string): string => toHex(hash('enrolment-limit', Buffer.from(text)));

/** Many services deliver `a.b+c@` to `ab@`. */
function mailboxOf(email: string): string {
  return email.replace(/^[^@]*/, (local) => local.replace(/\+.*|\./g, ''));
}

function letter(link: string, email: string, judgeUrl: string): string {
  return [
    `Somebody asked the cardmark Judge at ${judgeUrl} to confirm ${email}, so that a file can be sent to it.`,
    'If that was you, open this link within an hour, in the browser in which you will get the file:',
    link,
    'On the command line, give it to "cardmark buyer enrol" instead.',
    'Do not forward this mail, and do not paste the link into any other page. Whoever uses it can take files in your name, and their leaks would point to you.',
    'If you did not ask for this, do nothing.',
  ].join('\n\n');
}

export class Enrolments {
  /** @param url - The Judge's registered endpoint. A request's own `Host` is the caller's word. */
  constructor(
    private readonly context: JudgeContext,
    private readonly url: string,
    private readonly mailer: Mailer,
  ) {}

  /** @param caller - The network address that asks. */
  async request(bytes: Uint8Array, caller: string): Promise<void> {
    const { sql, home, registry } = this.context;
    const { email } = ENROLMENT_REQUEST.decode(bytes);
    const token = freshSeed();
    const row = { id: enrolmentId(token), email, mailbox: nameOf(mailboxOf(email)), caller: nameOf(networkOf(caller)) };
    await home.exclusive('enrolments', async () => {
      const now = Date.now();
      await sql
        .deleteFrom('enrolments')
        .where('created', '<', now - DAY_MS)
        .execute();
      for (const { by, most, withinMs, whom } of LIMITS) {
        const recent = sql
          .selectFrom('enrolments')
          .select('id')
          .where('created', '>', now - withinMs)
          .limit(most);
        if ((await (by ? recent.where(by, '=', row[by]) : recent).execute()).length < most) continue;
        throw new Refusal(429, `too many mails were sent ${whom}: use one that has come, or try again later`);
      }
      await sql
        .insertInto('enrolments')
        .values({ ...row, created: now, key: null, certificate: null })
        .execute();
    });

    const { chainId, verifyingContract } = registry.domain;
    const link = writeEnrolmentLink({
      url: this.url,
      token,
      email,
      chainId,
      registry: verifyingContract,
      judge: home.account.address,
    });
    await this.mailer({ to: email, subject: 'Confirm your email address', text: letter(link, email, this.url) }).catch(
      async (error: unknown) => {
        // The mail server's own trouble counts against the caller, and does not use up the recipient's tries.
        if (!(error instanceof Refusal))
          await sql.updateTable('enrolments').set({ mailbox: '' }).where('id', '=', row.id).execute();
        throw error;
      },
    );
  }

  /** The first key to use a link gets its certificate, and gets the same again if its answer was lost. */
  async confirm(bytes: Uint8Array): Promise<Uint8Array> {
    const { sql, home, registry } = this.context;
    const { id, key } = readEnrolment(registry.domain, bytes);
    const live = sql
      .selectFrom('enrolments')
      .selectAll()
      .where('id', '=', id)
      .where('created', '>', Date.now() - LINK_MS);
    const found = await live.executeTakeFirst();
    if (!found) throw new Refusal(404, 'this link has expired, or was never sent: ask for a new mail');
    const certificate = certify(
      registry.domain,
      { email: found.email, key, time: Math.floor(Date.now() / 1000) },
      home.account,
    );
    await sql
      .updateTable('enrolments')
      .set({ key, certificate })
      .where('id', '=', id)
      .where('key', 'is', null)
      .execute();
    const used = await live.executeTakeFirstOrThrow();
    if (used.key !== key)
      throw new Refusal(
        409,
        'this link has been used with another key: ask for a new mail, and tell the Judge if that was not you',
      );
    return used.certificate as Uint8Array;
  }
}

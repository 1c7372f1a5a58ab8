/** Sends plain-text mail through an SMTP server. */
import { createRequire } from 'node:module';
import { InputError, ProtocolError, UnavailableError } from '../errors';
import { plainEmail } from '../protocol/identity';

const TIMEOUT_MS = 15_000;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Its address has passed `plainEmail`. A name is given apart from it, so that no name can add an address or a header. */
export interface Mail {
  readonly to: string | { readonly name: string; readonly address: string };
  readonly subject: string;
  readonly text: string;
}

export interface SmtpMailer {
  /** @throws MailRefusal if the server turns this mail down, and UnavailableError if it would take none. */
  send(mail: Mail): Promise<void>;
  /** Connects and logs in, and sends nothing. */
  logIn(): Promise<void>;
  close(): void;
}

/** The server works, and did not take this one mail. */
export class MailRefusal extends ProtocolError {
  /** Whether the address itself is refused for good. */
  readonly isBadAddress: boolean;

  constructor(command: string, code: number) {
    const isBadAddress = command === 'RCPT TO' && code >= 500;
    const problem = code < 500 ? 'put this mail off' : 'did not take this mail';
    super(
      isBadAddress
        ? `the mail server does not take this address (${code}): check it`
        : `the mail server ${problem} (${code}): try again later`,
    );
    this.isBadAddress = isBadAddress;
  }
}

export const nodemailer = (): typeof import('nodemailer') =>
  createRequire(__filename)('nodemailer') as typeof import('nodemailer');

/** The server's own words are left out, since they may repeat a password or a link. */
function explain({
  code,
  command = '',
  responseCode,
}: Record<'code' | 'command', string> & { responseCode?: number }): Error {
  // 421 closes the whole connection, whichever command it answers.
  if (['RCPT TO', 'DATA'].includes(command) && responseCode && ![421, 530].includes(responseCode)) {
    return new MailRefusal(command, responseCode);
  }
  const advice =
    code === 'EAUTH' || responseCode === 530
      ? 'check the user name and the password'
      : command === 'MAIL FROM'
        ? "check the sender's address, or try again later"
        : 'check its address and port';
  return new UnavailableError(`the mail server cannot be used (${code ?? 'no answer'}): ${advice}`);
}

function readUrl(smtp: string): { url: URL; auth?: { user: string; pass: string } } {
  try {
    const url = new URL(smtp);
    const auth = { user: decodeURIComponent(url.username), pass: decodeURIComponent(url.password) };
    if (url.hostname && /^smtps?:$/.test(url.protocol)) return { url, auth: auth.user ? auth : undefined };
  } catch {
    // Reported below, and without the value, which may hold a password.
  }
  throw new InputError('the mail server is a URL like smtps://user:password@mail.example.org');
}

function senderOf(typed: string): string {
  try {
    return plainEmail(typed);
  } catch {
    throw new InputError("the sender's address is one like name@example.org, with no name, and in ASCII before the @");
  }
}

/** @param options.many - Keep the connection between mails, until `close`. Servers limit how often one may log in. */
export function openSmtp(smtp: string, mailFrom: string | undefined, { many = false } = {}): SmtpMailer {
  if (mailFrom === undefined) throw new InputError('mail needs a sender: give its address with --mail-from');
  const from = senderOf(mailFrom);
  const { url, auth } = readUrl(smtp);
  const secure = url.protocol === 'smtps:';
  const server = {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || (secure ? 465 : 587)),
    secure,
    // The mail is a secret, so it leaves this machine encrypted or not at all.
    ...(LOOPBACK.test(url.hostname) ? { ignoreTLS: true } : { requireTLS: true }),
    auth,
    ...{ connectionTimeout: TIMEOUT_MS, greetingTimeout: TIMEOUT_MS, socketTimeout: TIMEOUT_MS },
  };
  const transport = many
    ? nodemailer().createTransport({ ...server, pool: true, maxConnections: 1, maxRequeues: 1 })
    : nodemailer().createTransport(server);
  const fail = (error: Parameters<typeof explain>[0]): Promise<never> => Promise.reject(explain(error));
  return {
    send: async (mail) => void (await transport.sendMail({ from, ...mail }).catch(fail)),
    logIn: async () => void (await transport.verify().catch(fail)),
    close: () => transport.close(),
  };
}

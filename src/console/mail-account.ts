/** The sender's mail server: from the command line, or else as typed into the console and kept in its folder. */
import { readFile, rm } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { InputError } from '../errors';
import { openSmtp } from '../party/smtp';
import { exists, writeWhole } from '../storage/files';
import { MAIL_SETTINGS, type MailSettings } from './requests';
import type { Setup } from './types';

const IMPLICIT_TLS_PORT = 465;

export interface MailServer {
  readonly smtp: string;
  readonly mailFrom: string;
}

function serverOf({ host, port, user, password, from }: MailSettings): MailServer {
  if (!/^[\w.-]+$/.test(host) && !isIPv6(host)) {
    throw new InputError('the mail server is a name like smtp.example.org, with nothing before or after it');
  }
  const login = user && `${encodeURIComponent(user)}:${encodeURIComponent(password)}@`;
  const scheme = port === IMPLICIT_TLS_PORT ? 'smtps' : 'smtp';
  return { smtp: `${scheme}://${login}${isIPv6(host) ? `[${host}]` : host}:${port}`, mailFrom: from };
}

export class MailAccount {
  readonly #fixed?: MailServer;

  constructor(
    private readonly path: string,
    { smtp, mailFrom }: Partial<MailServer>,
  ) {
    if (!smtp) return;
    // A mistaken flag is refused at the start, and not at the first mailing.
    openSmtp(smtp, mailFrom).close();
    this.#fixed = { smtp, mailFrom: mailFrom as string };
  }

  async describe(): Promise<Setup['mail']> {
    if (this.#fixed) return { from: this.#fixed.mailFrom, isFixed: true };
    const kept = await this.#kept();
    return kept && { host: kept.host, port: kept.port, user: kept.user, from: kept.from, isFixed: false };
  }

  async server(): Promise<MailServer> {
    if (this.#fixed) return this.#fixed;
    const kept = await this.#kept();
    if (!kept) throw new InputError('no mail account is set up: add one under Mail');
    return serverOf(kept);
  }

  /** Keeps settings with which the server lets the sender in. With no password, the kept one serves its own server only. */
  async save(typed: MailSettings): Promise<void> {
    if (this.#fixed) throw new InputError('the mail server was set with --smtp: change it there');
    const kept = await this.#kept();
    const isSame = kept?.host === typed.host && kept.port === typed.port && kept.user === typed.user;
    const settings = { ...typed, password: typed.password || (isSame ? kept.password : '') };
    const { smtp, mailFrom } = serverOf(settings);
    const mailer = openSmtp(smtp, mailFrom);
    await mailer.logIn().finally(() => mailer.close());
    await writeWhole(this.path, JSON.stringify(settings));
  }

  forget(): Promise<void> {
    return rm(this.path, { force: true });
  }

  /** A damaged file counts as none, so that the settings can be typed again. */
  async #kept(): Promise<MailSettings | undefined> {
    if (!(await exists(this.path))) return undefined;
    const text = await readFile(this.path, 'utf8');
    try {
      return MAIL_SETTINGS.parse(JSON.parse(text));
    } catch {
      return undefined;
    }
  }
}

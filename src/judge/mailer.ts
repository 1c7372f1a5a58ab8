/** Sends the Judge's mail: through SMTP, or into a folder of .eml files when no server is set. */
import { randomBytes } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { InputError, UnavailableError } from '../errors';
import { Refusal } from '../http/endpoints';
import { plainEmail } from '../protocol/identity';
import { makeFolder, writeWhole } from '../storage/files';
import type { MailOptions } from './types';

const TIMEOUT_MS = 15_000;
/** A mail in the folder is removed at this age, long after its link has expired. */
const KEPT_MS = 86_400_000;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** `to` has passed `plainEmail`. The subject and the text are ours. */
export type Mailer = (mail: { to: string; subject: string; text: string }) => Promise<void>;

const nodemailer = (): typeof import('nodemailer') =>
  createRequire(__filename)('nodemailer') as typeof import('nodemailer');

function smtpMailer(smtp: string, from: string): Mailer {
  const url = URL.parse(smtp);
  // The value is not repeated: it may hold a password.
  if (!url?.hostname || !/^smtps?:$/.test(url.protocol)) {
    throw new InputError('the mail server is a URL like smtps://user:password@mail.example.org');
  }
  const secure = url.protocol === 'smtps:';
  const transport = nodemailer().createTransport({
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || (secure ? 465 : 587)),
    secure,
    // The mail is a secret, so it leaves this machine encrypted or not at all.
    ...(LOOPBACK.test(url.hostname) ? { ignoreTLS: true } : { requireTLS: true }),
    ...(url.username && { auth: { user: decodeURIComponent(url.username), pass: decodeURIComponent(url.password) } }),
    ...{ connectionTimeout: TIMEOUT_MS, greetingTimeout: TIMEOUT_MS, socketTimeout: TIMEOUT_MS },
  });
  return async (mail) => {
    await transport
      .sendMail({ from, ...mail })
      .catch((error: { code?: string; command?: string; responseCode?: number }) => {
        if (error.command === 'RCPT TO' && (error.responseCode ?? 0) >= 500) {
          throw new Refusal(403, "the Judge's mail server does not take that address: check it");
        }
        throw new UnavailableError(
          `the mail server did not take the mail (${error.code ?? 'no answer'}): check its URL`,
        );
      });
  };
}

const stampOf = (time: number): string => new Date(time).toISOString().replace(/\D/g, '');

function folderMailer(dir: string, from: string): Mailer {
  return async (mail) => {
    const transport = nodemailer().createTransport({ streamTransport: true, buffer: true, newline: 'windows' });
    const { message } = await transport.sendMail({ from, ...mail });
    const name = `${stampOf(Date.now())}-${randomBytes(4).toString('hex')}.eml`;
    for (const old of await readdir(await makeFolder(dir))) {
      if (/^\d{17}-\w{8}\.eml$/.test(old) && old < stampOf(Date.now() - KEPT_MS))
        await rm(join(dir, old), { force: true });
    }
    await writeWhole(join(dir, name), message as Buffer);
  };
}

/** @param dir - Where mail goes if there is no server. */
export function openMailer({ smtp, mailFrom }: MailOptions, dir: string): Mailer {
  if (smtp === undefined) return folderMailer(dir, plainEmail(mailFrom ?? 'judge@cardmark.invalid'));
  if (mailFrom === undefined) throw new InputError('mail needs a sender: give its address with --mail-from');
  return smtpMailer(smtp, plainEmail(mailFrom));
}

/** Sends the Judge's mail: through SMTP, or into a folder of .eml files when no server is set. */
import { randomBytes } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { UnavailableError } from '../errors';
import { Refusal } from '../http/endpoints';
import { MailRefusal, nodemailer, openSmtp, type Mail, type SmtpMailer } from '../party/smtp';
import { plainEmail } from '../protocol/identity';
import { makeFolder, writeWhole } from '../storage/files';
import type { JudgeServeOptions } from './types';

/** A mail in the folder is removed at this age, long after its link has expired. */
const KEPT_MS = 86_400_000;

export type MailOptions = Pick<JudgeServeOptions, 'smtp' | 'mailFrom'>;
export type Mailer = (mail: Mail) => Promise<void>;

function smtpMailer(smtp: SmtpMailer): Mailer {
  return (mail) =>
    smtp.send(mail).catch((error: unknown) => {
      if (!(error instanceof MailRefusal)) throw error;
      if (error.isBadAddress) throw new Refusal(403, "the Judge's mail server does not take that address: check it");
      throw new UnavailableError(error.message);
    });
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
  return smtpMailer(openSmtp(smtp, mailFrom));
}

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The link in a mail's source, which may be quoted-printable. */
export function linkIn(mail: string) {
  return /^http\S+#\S+/m.exec(mail.replaceAll('=\r\n', ''))![0];
}

/** The link in the newest mail to an address, in a Judge's folder of .eml files. */
export function linkMailedTo(dir: string, email: string) {
  const mails = readdirSync(dir)
    .sort()
    .map((name) => readFileSync(join(dir, name), 'utf8'));
  return linkIn(mails.findLast((mail) => mail.includes(`\r\nTo: ${email}\r\n`))!);
}

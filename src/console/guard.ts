/**
 * Who may speak to the console. It sets no cookie, since every port of a host shares those, and the Buyer's page and
 * the Provider's server may be on this host. The pages send the token in a header, which no other site can make a
 * browser add.
 */
import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { InputError } from '../errors';
import { exists, writeWhole } from '../storage/files';

/** A request that is turned away before anything of it is read. */
export class Denial extends InputError {
  constructor(
    readonly statusCode: 401 | 403,
    message: string,
  ) {
    super(message);
  }
}

/** The token outlasts a restart, so that an open tab goes on. Deleting its file makes a new one at the next start. */
export async function openToken(path: string): Promise<string> {
  if (!(await exists(path))) await writeWhole(path, `${randomBytes(32).toString('base64url')}\n`);
  const token = (await readFile(path, 'utf8')).trim();
  if (!/^[\w-]{43}$/.test(token)) throw new InputError(`${path} is damaged: delete it, and a new token is made`);
  return token;
}

/** Against DNS rebinding, which needs a name that the attacker controls. The port may differ, as through a tunnel. */
export function checkHost({ host = '' }: IncomingHttpHeaders, ownName: string): void {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(host.toLowerCase()) ?? [];
  const name = bracketed ?? plain ?? '';
  if (isIP(name) || name === 'localhost' || name === ownName.toLowerCase()) return;
  throw new Denial(403, 'the console does not answer under this name: use the address that it printed');
}

/** Another port of this host is `same-site`, and as foreign as any other origin. */
export function checkOrigin(headers: IncomingHttpHeaders): void {
  const { origin, host, 'sec-fetch-site': site = 'same-origin' } = headers;
  if (site === 'same-origin' && (origin === undefined || origin === `http://${host}`)) return;
  throw new Denial(403, "only the console's own pages may ask this");
}

const hashOf = (text: string): Buffer => createHash('sha256').update(text).digest();

export function checkToken({ authorization = '' }: IncomingHttpHeaders, token: string): void {
  if (timingSafeEqual(hashOf(authorization), hashOf(`Bearer ${token}`))) return;
  throw new Denial(401, 'the token is missing or wrong: open the whole address that the console printed');
}

/**
 * One-use links. Names stay in the Provider's database: no link, message or transaction carries one.
 * An email address goes into the link only if the work asks for it to be confirmed.
 */
import { checkAddress } from '../../chain/values';
import { freshSeed } from '../../crypto/kdf';
import { InputError } from '../../errors';
import { plainEmail } from '../../protocol/identity';
import { baseUrl, writeLink } from '../../protocol/link';
import { sessionOf } from '../../protocol/sale/conversation';
import { checkStanding, type ProviderContext } from '../context';
import { mapInTurns } from '../in-turns';
import { anchorWork } from '../publishing/publish';
import type { Invitation, Invitee, InviteOptions } from '../types';
import { checkRecipient, personOf, quote, type Recipient } from './recipient';

export const PROVIDER_PORT = 7410;

function suggestedRpc({ home }: ProviderContext, publicRpc?: string): string {
  if (publicRpc !== undefined) return baseUrl(publicRpc, '--public-rpc');
  const own = URL.parse(home.settings.rpc ?? '');
  if (!own) return '';
  // A paid service puts its key in the path, the query or the host's name, and serves HTTPS.
  if (own.protocol === 'http:' && own.href === `${own.origin}/`) return own.origin;
  throw new InputError('your RPC URL may hold an API key, so no link will carry it: give Buyers one with --public-rpc');
}

function emailToConfirm({ name, email }: Recipient): string {
  if (email === '')
    throw new InputError(`this work asks for confirmed email addresses, and ${quote(name)} has none: add it`);
  try {
    return plainEmail(email);
  } catch {
    throw new InputError(`${quote(email)} cannot be confirmed: give an address in plain ASCII before the @`);
  }
}

function expiryOf(expires?: Date): string | null {
  if (expires === undefined) return null;
  // Times are compared as text, which holds for years of four digits.
  if (!(expires instanceof Date && expires.getUTCFullYear() <= 9999))
    throw new InputError('the expiry is not a valid date');
  if (expires.getTime() <= Date.now()) throw new InputError(`${expires.toISOString()} is past: give a later expiry`);
  return expires.toISOString();
}

/** Those who have neither a copy of the work nor a link that still works. */
async function newcomers<T extends Recipient>(
  { invitations }: ProviderContext,
  work: string,
  all: readonly T[],
): Promise<T[]> {
  const holders = (await invitations.list(work)).filter(({ state }) => ['invited', 'started', 'sold'].includes(state));
  const seen = new Set(holders.map(personOf));
  return all.filter((one) => !seen.has(personOf(one)) && seen.add(personOf(one)));
}

export async function invite(
  context: ProviderContext,
  recipients: readonly Invitee[],
  options: InviteOptions,
): Promise<Invitation[]> {
  const { chainId, verifyingContract: registry } = context.registry.domain;
  const work = await context.workStore.choose(options.work);
  const shared = {
    url: baseUrl(options.url ?? `http://127.0.0.1:${PROVIDER_PORT}`, '--url'),
    rpc: suggestedRpc(context, options.publicRpc),
    mirror: options.mirror === undefined ? '' : baseUrl(options.mirror, '--mirror'),
    work: work.id,
    chainId,
    registry,
  };
  const expiry = expiryOf(options.expires);
  const invited = await mapInTurns(recipients, (recipient, done) => {
    if (done % 1000 === 0) options.onProgress?.('Making links', done, recipients.length);
    const noted = checkRecipient(recipient);
    const address = recipient.address === undefined ? null : checkAddress(recipient.address.trim(), "recipient's key");
    const confirmed = work.manifest.identity === 'email' ? emailToConfirm(noted) : undefined;
    const token = freshSeed();
    return { ...noted, address, session: sessionOf(token), link: writeLink({ ...shared, token, email: confirmed }) };
  });
  options.onProgress?.('Saving links', 0, 1);
  await checkStanding(context);
  await anchorWork(context, work);

  const store = async (chosen: typeof invited): Promise<Invitation[]> => {
    // The count after the time keeps a list in the order in which it was given.
    const now = new Date().toISOString();
    await context.sales.invite(
      chosen.map(({ link, ...row }, i) => ({
        ...row,
        work: work.id,
        link: options.keep ? link : undefined,
        expires_at: expiry,
        created_at: `${now} ${String(i).padStart(9, '0')}`,
      })),
    );
    return chosen.map(({ name, email, link }) => ({ name, email, link }));
  };
  if (!options.onlyNew) return store(invited);
  return context.database.exclusive('invite', async () => store(await newcomers(context, work.id, invited)));
}

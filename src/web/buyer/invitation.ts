/** From a link to its terms. Nothing is sent to the Provider, and the link stays unused. */
import { readOffer } from '../../buyer/sale/offer';
import type { Terms } from '../../buyer/types';
import type { Registry } from '../../chain/registry';
import { ProtocolError, UnknownVersionError } from '../../errors';
import { httpNetwork } from '../../http/client';
import type { BlobSource, ProviderEndpoint } from '../../http/endpoints';
import { readLink, writeLink, type Link } from '../../protocol/link';
import type { Manifest } from '../../protocol/manifest';
import { sessionOf } from '../../protocol/sale/conversation';
import { connectOnlyTo, type Context } from './context';
import { Problem } from './problems';

export interface Invitation {
  readonly session: string;
  readonly link: Link;
  readonly terms: Terms;
  readonly manifest: Manifest;
  readonly registry: Registry;
  readonly provider: ProviderEndpoint;
  readonly sources: readonly BlobSource[];
}

function otherJudge(): Problem {
  return new Problem(
    'This link is not for this Judge',
    'Open the link itself, as you were sent it. It is still unused.',
  );
}

export function readWhole<T>(read: (text: string) => T, text: string): T {
  try {
    return read(text);
  } catch (cause) {
    if (cause instanceof UnknownVersionError) throw cause;
    const advice = 'Copy it again from the message that you were sent, to its last character.';
    throw new Problem('This link is damaged', advice, { cause });
  }
}

/** Stores a link, so that it can leave the address bar, and returns its session. */
export async function keepLink({ config, store }: Context, text: string): Promise<string> {
  const link = readWhole(readLink, text);
  if (link.chainId !== config.chainId || link.registry !== config.registry) throw otherJudge();
  if (new URL(link.url).origin === location.origin) {
    const advice =
      'It could then read the secrets that protect you. The Judge must serve this page from another address.';
    throw new Problem('The sender shares this page’s address', advice);
  }
  const session = sessionOf(link.token);
  const purchase = await store.get('purchases', session);
  if (purchase && purchase.work !== link.work) throw reusedToken();
  await store.replace('links', session, writeLink(link));
  return session;
}

export function reusedToken(): ProtocolError {
  return new ProtocolError('this link reuses the token of another work');
}

export async function openInvitation(context: Context, session: string): Promise<Invitation> {
  const { config, store } = context;
  const text = await store.get('links', session);
  if (text === undefined) {
    throw new Problem('This browser does not have that link', 'Open the link from the message that you were sent.');
  }
  const link = readLink(text);
  if (location.protocol === 'https:' && /^http:\/\/(?!(127\.[\d.]+|localhost|\[::1\])([:/]|$))/.test(link.url)) {
    throw new Problem(
      'The sender’s server is not secure',
      'A browser will not talk to it. Ask the sender for an https link.',
    );
  }
  const registry = await context.registry();
  const work = await registry.work(link.work);
  if (work && work.judge !== config.judge) throw otherJudge();
  const endpoint = (await registry.judge(config.judge))?.endpoint;
  connectOnlyTo([config.rpc, link.url, link.mirror, endpoint ?? ''].filter(Boolean));

  const provider = httpNetwork.provider(link.url);
  const sources = link.mirror ? [httpNetwork.mirror(link.mirror), provider] : [provider];
  const choice = { chainId: config.chainId, registry: config.registry, source: 'buyer' } as const;
  const { terms, manifest } = await readOffer({ registry, choice }, link.work, sources);
  // Again, for a work that reached the chain between the two reads.
  if (terms.judge !== config.judge) throw otherJudge();
  if (terms.identity === 'email' && !link.email) {
    throw new ProtocolError('this work asks for an email address, and the link names none');
  }
  const isSigned = (await store.all('sales')).some((sale) => sale.session === session);
  if (!isSigned && (await registry.isBlacklisted(terms.provider))) {
    throw new ProtocolError(`the Provider ${terms.provider} is blacklisted`);
  }
  return { session, link, terms, manifest, registry, provider, sources };
}

/** From a link to a copy: the terms, the public files, the sale, the delivery. */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { checkAddress } from '../chain/values';
import { checkKeyBits, KEY_BITS } from '../crypto/paillier';
import { InputError, ProtocolError } from '../errors';
import { loadAssembler } from '../media';
import { readLink, type Link } from '../protocol/link';
import { unlockBlock } from '../protocol/package';
import { Conversation, sessionOf } from '../protocol/sale/conversation';
import { makeFolder } from '../storage/files';
import { unpack } from '../storage/package-file';
import { openChain, sourcesOf, type Context } from './context';
import { chooseDestination, place } from './destination';
import { fetchGoods } from './downloads';
import { Exchange } from './sale/exchange';
import { readOffer, type Chain } from './sale/offer';
import { Sale } from './sale/steps';
import type { GetOptions, Purchase, Terms } from './types';

async function accept(terms: Terms, { judge, maxRisk, onTerms }: GetOptions, isNew: boolean): Promise<void> {
  onTerms?.(terms);
  if (maxRisk !== undefined && !(terms.risk <= maxRisk)) {
    throw new InputError(`this work's risk of a false conviction is ${terms.risk}, over your limit of ${maxRisk}`);
  }
  if (typeof judge === 'function') {
    if (isNew && !(await judge(terms))) throw new InputError('the Judge was not accepted, so the link is still unused');
  } else if (judge.toLowerCase() !== terms.judge.toLowerCase()) {
    throw new InputError(`this work's Judge is ${terms.judge}, not ${judge}: take no copy unless you trust that one`);
  }
}

async function certificateFor(
  { store }: Context,
  link: Link,
  { identity, judge }: Terms,
): Promise<Uint8Array | undefined> {
  if (identity !== 'email') return undefined;
  if (!link.email)
    throw new ProtocolError('this work asks for an email address, and the link names none: ask for a new one');
  const certificate = await store.certificate({ ...link, email: link.email, judge });
  if (certificate) return certificate;
  throw new InputError(
    `this link is for ${link.email}, which the Judge must confirm first: give it to "cardmark buyer enrol"`,
  );
}

async function buy(context: Context, chain: Chain, link: Link, options: GetOptions): Promise<Purchase> {
  const { home, store, network, progress } = context;
  const { registry } = chain;
  const session = sessionOf(link.token);
  const provider = network.provider(link.url);
  const sources = sourcesOf(network, link);
  const { terms, manifest, manifestBytes } = await readOffer(chain, link.work, sources);

  let [purchase] = await store.purchases(session);
  const where = { work: link.work, chain_id: link.chainId, registry: link.registry };
  if (purchase && Object.entries(where).some(([name, value]) => purchase[name as keyof typeof where] !== value)) {
    throw new ProtocolError('this link reuses the token of another work: ask the Provider for a new one');
  }
  if (!purchase?.sale && (await registry.isBlacklisted(terms.provider))) {
    throw new ProtocolError(`the Provider ${terms.provider} is blacklisted: a Judge found it at fault`);
  }
  await accept(terms, options, !purchase);
  const certificate = await certificateFor(context, link, terms);
  const assembler = loadAssembler(manifest.medium);
  const destination = await chooseDestination(assembler, terms.title, options.out, options.format);
  if (destination.format) await assembler.checkFormat?.(destination.format);
  if (!purchase?.sale) await provider.checkOpen?.(session);
  purchase ??= await store.begin({ session, ...where, link_rpc: link.rpc, manifest: manifestBytes });

  const downloads = await makeFolder(home.path('downloads', session));
  const { lists, packagePath } = await fetchGoods(sources, manifest, downloads, progress);
  const conversation = new Conversation(registry.domain, link.work, session, manifest);
  const sale = new Sale(new Exchange(conversation, store.stateOf(purchase), home.account, provider), progress);
  const { fingerprint, baseKey, sale: saleId } = await sale.pick(link.token, lists, registry, certificate);

  const told: { notice?: string } = {};
  const file = await home.inScratch(async (dir) => {
    const { bits, refs } = fingerprint;
    const base = { key: baseKey, path: join(dir, 'base') };
    const locked = await unpack(packagePath, bits.length, (versions, i) => versions[bits[i]], base);
    const lengths = locked.map((block) => block.length);
    const blocks =
      manifest.delivery === 'keyed'
        ? locked.map((block, i) => unlockBlock(refs[i], block))
        : await sale.receiveBlocks(fingerprint, lengths, options.keyBits ?? KEY_BITS[0]);
    progress('Writing the copy', 0, 1);
    const tell = (notice: string): unknown => (told.notice = notice);
    return place(
      await assembler.assemble(base.path, blocks, join(dir, 'copy'), destination.format, tell, progress),
      destination,
      session,
    );
  });
  progress('Writing the copy', 1, 1);
  await rm(downloads, { recursive: true });
  return { file, sale: saleId, ...told, ...terms };
}

export async function get(context: Context, text: string, options: GetOptions): Promise<Purchase> {
  const { judge, keyBits } = options;
  if (typeof judge !== 'function') checkAddress(judge, 'Judge');
  checkKeyBits(keyBits);
  const link = readLink(text);
  return context.home.exclusive(sessionOf(link.token), async () => {
    const chain = await openChain(context, link);
    return buy(context, chain, link, options).finally(() => chain.registry.close());
  });
}

/** From a link to a copy: the terms, the public files, the sale, the delivery. */
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isAddress } from 'ethers';
import type { BlobSource } from '../agent/endpoints';
import { makeFolder, PRIVATE_FILE, readPieces } from '../agent/files';
import { ByteReader } from '../crypto/byte-reader';
import { KEY_BITS } from '../crypto/paillier';
import { InputError, plainText, ProtocolError } from '../errors';
import { loadMedium } from '../media';
import { Conversation, sessionOf } from '../protocol/conversation';
import { readLink, type Link } from '../protocol/link';
import { MANIFEST, type Manifest } from '../protocol/manifest';
import { cipherBase, readBlocks, unlockBlock } from '../protocol/package';
import { onChain, type Chain, type Context } from './context';
import { chooseDestination, place } from './destination';
import { fetchGoods, fetchManifest } from './downloads';
import { Exchange } from './exchange';
import { Sale, type Sold } from './sale';
import type { GetOptions, Purchase, Terms } from './types';

interface Offer {
  readonly terms: Terms;
  readonly manifest: Manifest;
  readonly manifestBytes: Uint8Array;
}

async function readOffer({ registry, choice }: Chain, workId: string, sources: readonly BlobSource[]): Promise<Offer> {
  const work = await registry.work(workId);
  if (!work) throw new ProtocolError(`the work in this link is not on chain ${choice.chainId}: ask the Provider why`);
  const { provider, judge } = work;
  const manifestBytes = await fetchManifest(sources, work.manifestHash);
  const manifest = MANIFEST.decode(manifestBytes);
  const record = await registry.judge(judge);
  if (manifest.provider !== provider || manifest.judge !== judge || !record) {
    throw new ProtocolError('the manifest names another Provider or Judge than the chain does');
  }
  const [title, judgeEndpoint] = [manifest.title, record.endpoint].map(plainText);
  const terms = { work: workId, title, provider, judge, judgeEndpoint, risk: manifest.risk, chain: choice };
  return { terms, manifest, manifestBytes };
}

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

/** Writes the base to `basePath` and returns this Buyer's version of each block. */
async function unpack(
  packagePath: string,
  { shape, delivery }: Manifest,
  { fingerprint, baseKey }: Sold,
  basePath: string,
): Promise<{ lengths: number[]; blocks?: Uint8Array[] }> {
  const reader = new ByteReader(readPieces(packagePath));
  try {
    const held = await readBlocks(reader, shape.positions, (locked, i) =>
      delivery === 'keyed' ? unlockBlock(fingerprint.refs[i], locked[fingerprint.bits[i]]) : locked[0],
    );
    await pipeline(cipherBase(baseKey, reader.pieces(Infinity)), createWriteStream(basePath, { mode: PRIVATE_FILE }));
    return { lengths: held.map((block) => block.length), blocks: delivery === 'keyed' ? held : undefined };
  } finally {
    await reader.close();
  }
}

async function buy(context: Context, chain: Chain, link: Link, options: GetOptions): Promise<Purchase> {
  const { home, store, network, progress } = context;
  const { registry } = chain;
  const session = sessionOf(link.token);
  const provider = network.provider(link.url);
  const sources = link.mirror ? [network.mirror(link.mirror), provider] : [provider];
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
  const medium = loadMedium(manifest.medium);
  const destination = await chooseDestination(medium, terms.title, options.out, options.format);
  purchase ??= await store.begin({ session, ...where, link_rpc: link.rpc, manifest: manifestBytes });

  const downloads = await makeFolder(home.path('downloads', session));
  const { lists, packagePath } = await fetchGoods(sources, manifest, downloads, progress);
  const conversation = new Conversation(registry.domain, link.work, session, manifest);
  const sale = new Sale(context, purchase, new Exchange(conversation, store, home.account, provider));
  const sold = await sale.pick(link.token, lists, registry);

  const file = await home.inScratch(async (dir) => {
    const { lengths, ...keyed } = await unpack(packagePath, manifest, sold, join(dir, 'base'));
    const blocks =
      keyed.blocks ?? (await sale.receiveBlocks(sold.fingerprint, lengths, options.keyBits ?? KEY_BITS[0]));
    progress('Writing the copy', 0, 1);
    return place(await medium.assemble(join(dir, 'base'), blocks, join(dir, 'copy'), destination.format), destination);
  });
  progress('Writing the copy', 1, 1);
  await rm(downloads, { recursive: true });
  return { file, sale: sold.sale, ...terms };
}

export async function get(context: Context, text: string, options: GetOptions): Promise<Purchase> {
  const { judge, keyBits } = options;
  if (typeof judge !== 'function' && !isAddress(judge)) {
    throw new InputError(`a Judge is named by its address, 0x and 40 hexadecimal digits, not by ${String(judge)}`);
  }
  if (keyBits !== undefined && !KEY_BITS.includes(keyBits)) {
    throw new InputError(`a Paillier key has ${KEY_BITS.join(' or ')} bits, not ${keyBits}`);
  }
  const link = readLink(text);
  return context.home.exclusive(sessionOf(link.token), () =>
    onChain(context, link, (chain) => buy(context, chain, link, options)),
  );
}

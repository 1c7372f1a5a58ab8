/** Turns a file into a published work. Everything is on disk before its hash goes to the chain. */
import { join, parse } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { getAddress, isAddress } from 'ethers';
import { reachJudge } from '../agent/case-status';
import { digest, makeFolder, readPieces, settle, writeWhole } from '../agent/files';
import { workIdOf } from '../chain';
import { freshSeed, KeyStream } from '../crypto/kdf';
import { InputError, plainText } from '../errors';
import { loadMedium, mediumOf } from '../media';
import { listsFormat, listsRoot, lockLists } from '../protocol/lists';
import { BIT_CHECKS, DELIVERIES, LIMITS, MANIFEST, manifestHash, type Manifest } from '../protocol/manifest';
import { MOST_REPLY_BYTES } from '../protocol/messages';
import { packWork, refsOf } from '../protocol/package';
import { longestReply } from '../protocol/paillier-provider';
import { commitmentsOf, markKey } from '../protocol/work';
import { DECODERS, DEFAULT_GOAL, drawBiases } from '../tardos';
import type { Office } from './office';
import type { Work } from './shelf';
import { sizeCode } from './sizing';
import type { Publication, PublishOptions } from './types';

/** The paper's `m_v`. */
const OPENINGS = 50;

type Terms = Omit<Manifest, 'listsRoot' | 'packageHash' | 'packageBytes' | 'commitments'>;

function oneOf<Name extends string>(what: string, given: Name | undefined, names: readonly Name[]): Name {
  if (given === undefined || names.includes(given)) return given ?? names[0];
  throw new InputError(`the ${what} is ${names.join(' or ')}, not ${String(given)}`);
}

function titleOf(file: string, given?: string): string {
  const characters = [...plainText(given ?? parse(file).name).trim()];
  while (Buffer.byteLength(characters.join('')) > LIMITS.titleBytes) {
    if (given !== undefined) throw new InputError(`a title has at most ${LIMITS.titleBytes} bytes: shorten it`);
    characters.pop();
  }
  return characters.join('');
}

async function checkParties({ registry, network, writer }: Office, judge: string): Promise<string> {
  if (!isAddress(judge)) {
    throw new InputError(
      `the Judge is named by the address that "cardmark judge init" prints, not by ${String(judge)}`,
    );
  }
  await reachJudge(registry, network, judge);
  if (await registry.isBlacklisted(writer.address)) {
    throw new InputError(`${writer.address} is blacklisted: a Judge found it at fault, so it can publish no more`);
  }
  return getAddress(judge);
}

function termsOf(
  file: string,
  options: Omit<PublishOptions, 'judge'>,
): Omit<Terms, 'medium' | 'provider' | 'judge' | 'shape' | 'openings'> {
  const { buyers = DEFAULT_GOAL.buyers, colluders = DEFAULT_GOAL.colluders, risk = DEFAULT_GOAL.risk } = options;
  if (!(risk > 0 && risk <= LIMITS.risk))
    throw new InputError(`the risk is above 0 and at most ${LIMITS.risk}, not ${risk}`);
  if (!Number.isInteger(colluders) || colluders < 1 || colluders > 50) {
    throw new InputError(`the number of colluders is from 1 to 50, not ${colluders}`);
  }
  return {
    title: titleOf(file, options.title),
    buyers,
    colluders,
    risk,
    decoder: oneOf('decoder', options.decoder, DECODERS),
    delivery: oneOf('delivery', options.delivery, DELIVERIES),
    bitCheck: oneOf('bit check', options.bitCheck, BIT_CHECKS),
  };
}

/** A run that was cut off, or could not pay, left its work on the shelf. The same request takes it up again. */
async function unfinished({ shelf }: Office, terms: Terms, originalHash: string): Promise<Work | undefined> {
  for (const id of await shelf.ids('unfinished')) {
    const work = await shelf.work(id);
    if (work.originalHash === originalHash && isDeepStrictEqual({ ...work.manifest, ...terms }, work.manifest))
      return work;
  }
  return undefined;
}

async function prepare(office: Office, file: string, options: PublishOptions, dir: string): Promise<Work> {
  const { shelf, progress, writer } = office;
  const asked = termsOf(file, options);
  const medium = await mediumOf(file);
  const judge = await checkParties(office, options.judge);
  progress('Marking the file', 0, 1);
  const kept = await digest('original', readPieces(file), join(dir, 'original'));
  const original = await loadMedium(medium).open(file);
  const { positions, cards } = options;
  const { shape, bears } = sizeCode(file, { ...asked, positions, cards }, await original.survey());
  const openings = asked.delivery === 'paillier' && asked.bitCheck === 'open' ? Math.min(OPENINGS, shape.halfword) : 0;
  const terms: Terms = { ...asked, medium, provider: writer.address, judge, shape, openings };
  const earlier = await unfinished(office, terms, kept.hash);
  if (earlier) return earlier;

  const seed = freshSeed();
  const biases = drawBiases(shape, new KeyStream(seed, 'biases'));
  const blocks = await original.split({ key: markKey(seed), positions: shape.positions }, join(dir, 'base'));
  // The Judge would take a work made from other bytes than those committed to for a forgery.
  if ((await digest('original', readPieces(file))).hash !== kept.hash) {
    throw new InputError(`${file} changed while it was read: publish it again once it is saved`);
  }
  if (terms.delivery === 'paillier' && longestReply(blocks) > MOST_REPLY_BYTES) {
    throw new InputError(
      `${file} would cost each Buyer over ${MOST_REPLY_BYTES / 2 ** 20} MiB of Paillier ciphertext: use --delivery keyed`,
    );
  }
  progress('Marking the file', 1, 1);
  const onProgress = (done: number, total: number): void => progress('Locking the cards', done, total);
  const [lists, packed] = await Promise.all([
    lockLists({ seed, biases }, refsOf(terms.delivery, seed, blocks), { onProgress }),
    digest('package', packWork(seed, blocks, readPieces(join(dir, 'base'))), join(dir, 'package')),
  ]);
  const manifest: Manifest = {
    ...terms,
    listsRoot: listsRoot(lists, shape),
    packageHash: packed.hash,
    packageBytes: packed.bytes,
    commitments: commitmentsOf(seed, kept.hash),
  };
  const manifestBytes = MANIFEST.encode(manifest);

  await Promise.all([shelf.blobPath(), shelf.originalPath()].map(makeFolder));
  await Promise.all([
    settle(join(dir, 'original'), shelf.originalPath(kept.hash)),
    settle(join(dir, 'package'), shelf.blobPath(packed.hash)),
    writeWhole(shelf.blobPath(manifest.listsRoot), listsFormat(shape).encode(lists)),
    writeWhole(shelf.blobPath(manifestHash(manifestBytes)), manifestBytes),
  ]);
  const id = workIdOf(writer.address, manifestHash(manifestBytes));
  const work = { id, manifest, manifestBytes, seed, biases, originalHash: kept.hash, bears };
  await shelf.add(work);
  return work;
}

/** Throws what `publish` would for this file and these options, and needs no home or chain for it. */
export async function checkPublishable(file: string, options: Omit<PublishOptions, 'judge'>): Promise<void> {
  const request = { ...termsOf(file, options), positions: options.positions, cards: options.cards };
  const original = await loadMedium(await mediumOf(file)).open(file);
  sizeCode(file, request, await original.survey());
}

/** Anchors a work's manifest unless the chain has it. A reorganisation may have taken it away. */
export async function anchorWork({ writer }: Office, work: Work): Promise<void> {
  await writer.publish(manifestHash(work.manifestBytes), work.manifest.judge);
}

export async function publish(office: Office, file: string, options: PublishOptions): Promise<Publication> {
  const work = await office.home.inScratch((dir) => prepare(office, file, options, dir));
  await anchorWork(office, work);
  const { transaction } = await office.registry.publication(work.id);
  await office.shelf.markPublished(work.id);
  const { title, judge, delivery, shape, buyers, colluders, risk } = work.manifest;
  return { work: work.id, title, judge, delivery, ...shape, buyers, colluders, risk, bears: work.bears, transaction };
}

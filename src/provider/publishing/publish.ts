/** Turns a file or a folder into a published work. Everything is on disk before its hash goes to the chain. */
import { realpath } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { isHexString } from 'ethers';
import { ChainRefusal, workIdOf } from '../../chain';
import { checkAddress } from '../../chain/values';
import { InputError } from '../../errors';
import { reachJudge } from '../../party/reach-judge';
import { listsFormat, listsRoot } from '../../protocol/lists';
import { depositOf, LIMITS, MANIFEST, manifestHash, type Manifest } from '../../protocol/manifest';
import { packWork } from '../../protocol/package';
import { startPackageHash } from '../../protocol/package-pieces';
import { checkDepositKey } from '../../protocol/sale/deposit';
import { MOST_REPLY_BYTES } from '../../protocol/sale/messages';
import { longestReply } from '../../protocol/sale/paillier-provider';
import { commitmentsOf, markingOf } from '../../protocol/work-secrets';
import { digest, makeFolder, releasing, settle, writeWhole } from '../../storage/files';
import { checkStanding, type ProviderContext } from '../context';
import type { Work } from '../store/work-store';
import type { Publication, PublishOptions } from '../types';
import { draftWithCode, type CodedDraft } from './code';
import type { Draft } from './draft';
import { splitWork } from './split';

/** What a work says of its Judge and its registry. */
interface Venue {
  readonly judge: string;
  readonly sealingKey: string;
  readonly registryBlock?: number;
}

async function checkVenue({ registry, network }: ProviderContext, judge: string): Promise<Venue> {
  if (!isHexString(judge, 20)) {
    throw new InputError(
      `the Judge is named by the address that "cardmark judge init" prints, not by "${String(judge)}"`,
    );
  }
  const { address, sealingKey } = await reachJudge(registry, network, checkAddress(judge, 'Judge'));
  // Every Buyer will ask for this proof, also in a registry that this home has used without one.
  const { block } = await registry.provenOrigin();
  return { judge: address, sealingKey: checkDepositKey(sealingKey), registryBlock: block };
}

/** A run that was cut off, or could not pay, left its work in the store. The same request takes it up again. */
async function unfinished(
  { workStore }: ProviderContext,
  terms: Partial<Manifest>,
  originalHash: string,
  askedAt?: string,
): Promise<Work | undefined> {
  const unreported = askedAt === undefined ? [] : await workStore.ids('published', askedAt);
  for (const id of [...unreported, ...(await workStore.ids('unfinished'))]) {
    const work = await workStore.work(id);
    if (work.originalHash === originalHash && isDeepStrictEqual({ ...work.manifest, ...terms }, work.manifest))
      return work;
  }
  return undefined;
}

async function prepare(
  context: ProviderContext,
  file: string,
  draft: CodedDraft,
  venue: Venue,
  dir: string,
  askedAt?: string,
): Promise<Work> {
  const { workStore, progress, writer } = context;
  const { originalHash, bears, code } = draft;
  const terms = { ...draft.terms, identity: draft.identity, provider: writer.address, judge: venue.judge };
  const depositKey = draft.deposit === 'judge' ? venue.sealingKey : undefined;
  const { shape } = terms;
  const earlier = await unfinished(context, { ...terms, depositKey }, originalHash, askedAt);
  if (earlier) {
    code.abandon();
    return earlier;
  }

  const { seed, biases } = code;
  const marking = markingOf({ version: 2, shape }, { seed, biases });
  const { blocks, base, originals } = await splitWork(file, draft, marking, dir, progress);
  if (terms.delivery === 'paillier' && longestReply(blocks) > MOST_REPLY_BYTES) {
    throw new InputError(
      `${file} would cost each Buyer over ${MOST_REPLY_BYTES / 2 ** 20} MiB of Paillier ciphertext: use --delivery keyed`,
    );
  }
  const onProgress = (done: number, total: number): void => progress('Locking the cards', done, total);
  const [lists, packed] = await Promise.all([
    code.lists(blocks, onProgress),
    digest(startPackageHash(terms.medium), releasing(packWork(seed, blocks, base)), join(dir, 'package')),
  ]);
  if (packed.bytes > LIMITS.packageBytes) {
    throw new InputError(`${file} makes a package of over ${LIMITS.packageBytes / 2 ** 30} GiB: publish it in parts`);
  }
  const manifest: Manifest = {
    ...terms,
    version: 2,
    depositKey,
    registryBlock: venue.registryBlock,
    listsRoot: listsRoot(lists, shape),
    packageHash: packed.hash,
    packageBytes: packed.bytes,
    commitments: commitmentsOf(seed, originalHash),
  };
  const manifestBytes = MANIFEST.encode(manifest);

  await Promise.all([workStore.blobPath(), workStore.originalPath()].map(makeFolder));
  for (const [hash, path] of originals) await settle(path, workStore.originalPath(hash));
  await Promise.all([
    settle(join(dir, 'package'), workStore.blobPath(packed.hash)),
    writeWhole(workStore.blobPath(manifest.listsRoot), listsFormat(shape).encode(lists)),
    writeWhole(workStore.blobPath(manifestHash(manifestBytes)), manifestBytes),
  ]);
  const id = workIdOf(writer.address, manifestHash(manifestBytes));
  const work = { id, manifest, manifestBytes, seed, biases, originalHash, bears };
  await workStore.add(work);
  workStore.lists.keep(id, lists);
  // A first work of one file has nothing to be told apart from, so it is indexed with the second.
  const others = await workStore.ids();
  if (others.length > 0 || terms.medium === 'collection') await context.catalogue.add(id, progress);
  if (others.length === 1) await context.catalogue.entries(others, progress);
  return work;
}

/** A folder that holds the home would hand out the Provider's keys and its other originals. */
async function checkApart({ home }: ProviderContext, folder: string, { source }: Draft): Promise<void> {
  if (!('files' in source)) return;
  const inside = relative(await realpath(folder), await realpath(home.dir)).replaceAll(sep, '/');
  if (source.files.some(({ name }) => inside === '' || name.startsWith(`${inside}/`))) {
    throw new InputError(`${folder} holds the Provider's home: publish a folder with only what is to go out`);
  }
}

/** Anchors a work's manifest unless the chain has it. A reorganisation may have taken it away. */
export async function anchorWork({ writer }: ProviderContext, work: Work): Promise<void> {
  const { judge } = work.manifest;
  await writer.publish(manifestHash(work.manifestBytes), judge).catch((error: unknown) => {
    if (!(error instanceof ChainRefusal && error.reason === 'UnknownJudge')) throw error;
    throw new InputError(
      `this chain has neither the work nor its Judge ${judge}: give --rpc the chain on which it was published`,
    );
  });
}

/** @param drafted - The file's draft, if the caller has made it already. Of the options, only the Judge is then read. */
export async function publish(
  context: ProviderContext,
  file: string,
  options: PublishOptions,
  drafted?: CodedDraft,
): Promise<Publication> {
  const venue = await checkVenue(context, options.judge);
  await checkStanding(context);
  const draft = drafted ?? (await draftWithCode(file, options, context.progress));
  const work = await checkApart(context, file, draft)
    .then(() => context.home.inScratch((dir) => prepare(context, file, draft, venue, dir, options.askedAt)))
    .catch((error: unknown) => {
      draft.code.abandon();
      throw error;
    });
  await anchorWork(context, work);
  const block = await context.batches.heightOf(work.id);
  const { transaction } = await context.registry.publication(work.id, block === undefined ? undefined : { block });
  await context.workStore.markPublished(work.id);
  const { title, judge, delivery, shape, buyers, colluders, risk } = work.manifest;
  const code = {
    delivery,
    deposit: depositOf(work.manifest),
    identity: draft.identity,
    ...shape,
    buyers,
    colluders,
    risk,
  };
  const { warnings, collection } = draft;
  return {
    work: work.id,
    title,
    judge,
    ...code,
    bears: work.bears,
    warnings,
    transaction,
    ...(collection && { collection }),
  };
}

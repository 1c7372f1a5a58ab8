/** Checks a case file against the chain. It takes no secret, and believes no field that the chain does not bear out. */
import { isDeepStrictEqual } from 'node:util';
import {
  inBatch,
  Registry,
  type CaseRecord,
  type Outcome,
  type RpcProvider,
  type Timeline,
  type WorkRecord,
} from '../chain';
import { fromHex } from '../crypto/bytes';
import { InputError, ProtocolError } from '../errors';
import type { Format } from '../protocol/format';
import { MANIFEST, manifestHash } from '../protocol/manifest';
import { RECEIPT, saleIdOf, saleLeaf } from '../protocol/receipt';
import { passed, RECORD, recordHash, type RulingRecord } from '../protocol/record';
import { signerOf, type Domain } from '../protocol/signing';
import { caseBudget } from '../tardos';
import { CaseFileError, parseCaseFile, type CaseFile } from './case-file';

/** What a case file was found to show. */
export interface Verification {
  readonly case: string;
  readonly outcome: Outcome;
  readonly chainId: number;
  readonly registry: string;
  readonly work: string;
  readonly provider: string;
  readonly judge: string;
  /** Absent if the case ended before the receipt was shown to be true. */
  readonly buyer?: string;
  /** What the chain and the signatures prove, as sentences. */
  readonly proved: readonly string[];
  /** What only the Judge, who saw the sealed evidence, can vouch for. */
  readonly restsOnJudge: readonly string[];
}

function demand(holds: boolean, field: string, problem: string): void {
  if (!holds) throw new CaseFileError(field, problem);
}

/** Names the innermost field that differs. */
function same(field: string, claimed: unknown, found: unknown, source: string): void {
  if (isDeepStrictEqual(claimed, found)) return;
  if (claimed && found && typeof claimed === 'object' && typeof found === 'object') {
    const [ours, theirs] = [claimed, found] as Record<string, unknown>[];
    for (const key of Object.keys({ ...ours, ...theirs })) same(`${field}.${key}`, ours[key], theirs[key], source);
    return;
  }
  const shown = typeof found === 'object' && found ? 'a value' : (JSON.stringify(found ?? undefined) ?? 'none');
  throw new CaseFileError(field, `${source} has ${shown}`);
}

function decode<T>(field: string, format: Format<T>, hex: string): T {
  try {
    return format.decode(fromHex(hex));
  } catch (error) {
    throw error instanceof ProtocolError || error instanceof InputError
      ? new CaseFileError(field, error.message)
      : error;
  }
}

function checkRecord(file: CaseFile, found: CaseRecord): RulingRecord | undefined {
  const hashed = file.record === null ? undefined : recordHash(fromHex(file.record));
  demand(hashed === found.recordHash, 'record', 'it is not the record that the Judge anchored');
  const record = file.record === null ? undefined : decode('record', RECORD, file.record);
  demand(
    !record || (record.caseId === file.case && record.outcome === file.outcome),
    'record',
    'it is of another ruling',
  );
  for (const key of ['leak', 'failure', 'conviction'] as const) {
    same(key, file[key], record?.[key] ?? null, "the Judge's anchored record");
  }
  demand((file.outcome === 'guilty') === !!file.conviction, 'conviction', 'a conviction has figures, and nothing else');
  return record;
}

function checkPurchase(
  file: CaseFile,
  purchase: NonNullable<CaseFile['purchase']>,
  work: WorkRecord,
  domain: Domain,
): void {
  const anchored = manifestHash(fromHex(purchase.manifest)) === work.manifestHash;
  demand(anchored, 'purchase.manifest', 'it is not the manifest anchored for this work');
  const manifest = decode('purchase.manifest', MANIFEST, purchase.manifest);
  const sameParties = manifest.provider === work.provider && manifest.judge === work.judge;
  demand(sameParties, 'purchase.manifest', 'it names another Provider or Judge than the chain does');
  same('purchase.title', purchase.title, manifest.title, 'the manifest');
  same('purchase.risk', purchase.risk, manifest.risk, 'the manifest');

  const receipt = decode('purchase.receipt', RECEIPT, purchase.receipt);
  const ofSale = receipt.work === file.work && saleIdOf(domain, receipt) === file.sale;
  demand(ofSale, 'purchase.receipt', 'it is not the receipt of this sale');
  same('purchase.buyer', purchase.buyer, receipt.buyer, 'the receipt');
  for (const [field, signer] of [
    ['buyerSignature', receipt.buyer] as const,
    ['providerSignature', work.provider] as const,
  ]) {
    demand(signerOf(file.sale, purchase[field]) === signer, `purchase.${field}`, `${signer} did not sign that`);
  }
  const included = inBatch(saleLeaf(file.sale, purchase), file.batch, purchase.proof);
  demand(included, 'purchase.proof', 'it does not lead from the signed receipt to the anchored batch');

  const withinBudget =
    (file.conviction?.log10Tail ?? -Infinity) <= Math.log10(caseBudget(manifest.risk, file.number)) + 1e-9;
  demand(withinBudget, 'conviction.log10Tail', "the Judge convicted at a greater risk than the manifest's");
}

function checkOrder({ published, anchored, opened, summoned, ruled }: Timeline): void {
  const blocks = [published, anchored, opened, summoned, ruled].flatMap((anchor) => anchor?.block ?? []);
  demand(
    blocks.every((block, i) => i === 0 || blocks[i - 1] <= block),
    'timeline',
    'the chain has these steps out of order',
  );
}

function account({ purchase, timeline, ...file }: CaseFile): Pick<Verification, 'proved' | 'restsOnJudge'> {
  const proved = [
    `Provider ${file.provider} published the work in block ${timeline.published.block}, naming Judge ${file.judge}.`,
    ...(purchase
      ? [
          `The manifest is the anchored one, and allows a false conviction a chance of ${purchase.risk}.`,
          `Buyer ${purchase.buyer} and the Provider both signed the receipt.`,
          `The receipt is in the batch anchored in block ${timeline.anchored.block}.`,
        ]
      : []),
    `The case, number ${file.number} on that sale, was opened afterwards, in block ${timeline.opened.block}.`,
    timeline.ruled
      ? `That Judge ruled "${file.outcome}" in block ${timeline.ruled.block}, with the record in this file.`
      : 'The Judge did not rule by the deadline, so the case lapsed.',
  ];
  const restsOnJudge = [
    ...(timeline.ruled ? ["That it audited the Provider's sealed evidence truly."] : []),
    ...(file.failure ? [`That the check "${file.failure.check}" failed: ${file.failure.detail}.`] : []),
    ...(timeline.ruled && !file.failure ? ["That it read the leak and scored the Buyer's hidden bits truly."] : []),
    ...(timeline.summoned ? ["That it kept the Buyer's seed from the Provider."] : []),
  ];
  return { proved, restsOnJudge };
}

export async function verifyAgainst(registry: Registry, file: CaseFile): Promise<Verification> {
  same('chainId', file.chainId, registry.domain.chainId, 'this chain');
  same('registry', file.registry, registry.domain.verifyingContract, 'this chain');
  const found = await registry.case(file.case);
  const work = found && (await registry.work(found.workId));
  if (!found || !work)
    throw new CaseFileError(
      'case',
      `the "registry" ${file.registry} has no such case: check that --rpc is the case's chain`,
    );
  const timeline = await registry.timeline(file.case);
  const { number, outcome, workId, saleId, root, evidenceHash } = found;
  const { provider, judge } = work;
  const anchored = {
    number,
    outcome,
    work: workId,
    provider,
    judge,
    sale: saleId,
    batch: root,
    evidence: evidenceHash,
    timeline,
  };
  for (const key of Object.keys(anchored) as (keyof typeof anchored)[])
    same(key, file[key], anchored[key], 'the chain');
  checkOrder(timeline);

  const record = checkRecord(file, found);
  const due = !!record && passed('receipt', record.failure);
  demand(due === !!file.purchase, 'purchase', `the Judge's record calls for ${due ? 'one' : 'none'}`);
  if (file.purchase) checkPurchase(file, file.purchase, work, registry.domain);
  return {
    case: file.case,
    outcome: file.outcome as Outcome,
    chainId: file.chainId,
    registry: file.registry,
    work: workId,
    provider,
    judge,
    buyer: file.purchase?.buyer,
    ...account(file),
  };
}

/**
 * Checks a case file against the chain: the manifest, both signatures, the receipt's place in its batch, the order
 * in time, the ruling and who made it.
 *
 * @param caseFile - The text of a `case.json`.
 * @throws CaseFileError naming the first field that does not hold.
 */
export async function verifyCase(
  caseFile: string,
  chain: { readonly rpc: string | RpcProvider; readonly confirmations?: number },
): Promise<Verification> {
  const file = parseCaseFile(caseFile);
  const { rpc, confirmations } = chain;
  const registry = await Registry.connect({ rpc, confirmations, registry: file.registry, chainId: file.chainId }).catch(
    (error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      const field = /chain id/.test(error.message)
        ? 'chainId'
        : /registry/.test(error.message)
          ? 'registry'
          : undefined;
      throw field ? new CaseFileError(field, error.message) : error;
    },
  );
  return verifyAgainst(registry, file).finally(() => registry.close());
}

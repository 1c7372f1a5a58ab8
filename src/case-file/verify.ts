/** Checks a case file against the chain. It takes no secret, and believes no field that the chain does not bear out. */
import { isDeepStrictEqual } from 'node:util';
import { inBatch, Registry, type CaseRecord, type RpcProvider, type Timeline, type WorkRecord } from '../chain';
import { fromHex } from '../crypto/bytes';
import { InputError, ProtocolError } from '../errors';
import type { Format } from '../protocol/format';
import { certificateHash, readCertificate, type Certificate } from '../protocol/identity';
import { depositOf, MANIFEST, manifestHash, riskToSpend, type Manifest } from '../protocol/manifest';
import { RECEIPT, saleIdOf, saleLeaf } from '../protocol/receipt';
import { contradiction, passed, RECORD, recordHash, rulingDigest, type RulingRecord } from '../protocol/record';
import { signerOf, type Domain } from '../protocol/signing';
import { caseBudget } from '../tardos';
import { CaseFileError, parseCaseFile, type CaseFile } from './schema';
import { describeVerified, type Verification } from './verification';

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

function decode<T>(field: string, format: Pick<Format<T>, 'decode'>, hex: string): T {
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
  if (record) same('version', file.version, record.version, "the Judge's anchored record");
  if (file.version === 2) same('spoiled', file.spoiled, record?.spoiled ?? null, "the Judge's anchored record");
  for (const key of ['leak', 'failure', 'conviction'] as const) {
    same(key, file[key], record?.[key] ?? null, "the Judge's anchored record");
  }
  demand(!record === (file.outcome === 'lapsed'), 'record', 'every ruling has one, and a lapsed case has none');
  const problem = record && contradiction(record);
  if (problem) throw new CaseFileError('record', problem);
  return record;
}

function checkPurchase(
  file: CaseFile,
  purchase: NonNullable<CaseFile['purchase']>,
  work: WorkRecord,
  domain: Domain,
): Manifest {
  const anchored = manifestHash(fromHex(purchase.manifest)) === work.manifestHash;
  demand(anchored, 'purchase.manifest', 'it is not the manifest anchored for this work');
  const manifest = decode('purchase.manifest', MANIFEST, purchase.manifest);
  const sameParties = manifest.provider === work.provider && manifest.judge === work.judge;
  demand(sameParties, 'purchase.manifest', 'it names another Provider or Judge than the chain does');
  same('purchase.title', purchase.title, manifest.title, 'the manifest');
  same('purchase.risk', purchase.risk, manifest.risk, 'the manifest');
  if ('deposit' in purchase) same('purchase.deposit', purchase.deposit, depositOf(manifest), 'the manifest');
  demand(file.version >= manifest.version, 'version', 'it is older than that of the manifest');
  demand(!manifest.depositKey || file.outcome !== 'defaulted', 'outcome', 'a Buyer with a deposit owes no answer');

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
    (file.conviction?.log10Tail ?? -Infinity) <= Math.log10(caseBudget(riskToSpend(manifest), file.number)) + 1e-9;
  demand(withinBudget, 'conviction.log10Tail', "the Judge convicted at a greater risk than the manifest's");
  return manifest;
}

function checkIdentity(
  file: CaseFile,
  record: RulingRecord | undefined,
  manifest: Manifest,
  domain: Domain,
): Certificate | undefined {
  if (file.version === 1 || !file.purchase) return undefined;
  const { identity, email, certificate: bytes, buyer: key } = file.purchase;
  same('purchase.identity', identity, record?.identity, "the Judge's anchored record");
  const due = manifest.identity === 'email';
  demand(
    due === (identity === 'email') && due === !!bytes,
    'purchase.certificate',
    `the manifest calls for ${due ? 'one' : 'none'}`,
  );
  const used = certificateHash(bytes ? fromHex(bytes) : undefined) === record?.certificate;
  demand(used, 'purchase.certificate', 'it is not the one that the Judge found to be used in this sale');
  const read = { decode: (encoded: Uint8Array) => readCertificate(domain, encoded, { judge: file.judge, key }) };
  const certificate = bytes ? decode('purchase.certificate', read, bytes) : undefined;
  same('purchase.email', email, certificate?.email ?? null, 'the certificate');
  return certificate;
}

function checkOrder(found: CaseRecord, work: WorkRecord, { summoned, ruled }: Timeline): void {
  const { outcome, openedBlock, summonedBlock, ruledBlock } = found;
  const concernsBuyer = outcome === 'guilty' || outcome === 'acquitted' || outcome === 'defaulted';
  demand(!concernsBuyer || !!summoned, 'timeline', 'the chain has a ruling on a Buyer who was not summoned');
  demand(
    !ruled === (outcome === 'lapsed'),
    'timeline',
    'the chain has a lapsed case with a ruling, or a ruling in no block',
  );
  const stamps = [work.block, openedBlock, summonedBlock, ruledBlock].filter((stamp) => stamp !== undefined);
  demand(
    stamps.every((stamp, i) => i === 0 || stamps[i - 1] <= stamp),
    'timeline',
    'the chain has these steps out of order',
  );
}

/**
 * Storage can be prefilled and an RPC service can lie, so a ruling counts only with two signatures: the Judge's on the
 * ruling, and the Provider's on its choice of Judge. A receipt holds the second, through the manifest's hash.
 */
async function checkAuthors(registry: Registry, file: CaseFile, found: CaseRecord, work: WorkRecord): Promise<void> {
  const { published, ruled } = file.timeline;
  if (file.version === 2) {
    const signer =
      file.record &&
      signerOf(
        rulingDigest(registry.domain, { ...file, caseId: file.case }, fromHex(file.record)),
        file.judgeSignature ?? '',
      );
    const problem = `Judge ${file.judge} did not sign this record for this case, registry and chain`;
    demand(file.record ? signer === file.judge : file.judgeSignature === null, 'judgeSignature', problem);
  } else if (ruled) {
    const problem = `Judge ${file.judge} did not send this ruling to this registry`;
    demand(await registry.signedRuling(file.case, found, ruled), 'timeline.ruled', problem);
  }
  if (ruled && !file.purchase) {
    const problem = `Provider ${file.provider} did not sign a publication that names this Judge`;
    demand(await registry.signedPublication(work, published), 'timeline.published', problem);
  }
}

/** For a registry whose origin the caller has accepted. */
export async function verifyAgainst(registry: Registry, file: CaseFile): Promise<Verification> {
  same('chainId', file.chainId, registry.domain.chainId, 'this chain');
  same('registry', file.registry, registry.domain.verifyingContract, 'this chain');
  const ended = await registry.expect(async () => {
    const read = await registry.case(file.case);
    return read?.outcome ? read : undefined;
  });
  const found = ended ?? (await registry.case(file.case));
  const work = found && (await registry.expect(() => registry.work(found.workId)));
  if (!found || !work)
    throw new CaseFileError(
      'case',
      `the "registry" ${file.registry} has no such case: check that --rpc is the case's chain`,
    );
  const timeline = await registry.timeline(file.case, file.timeline);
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
  checkOrder(found, work, timeline);

  const record = checkRecord(file, found);
  const due = !!record && passed('receipt', record.failure);
  demand(due === !!file.purchase, 'purchase', `the Judge's record calls for ${due ? 'one' : 'none'}`);
  const manifest = file.purchase ? checkPurchase(file, file.purchase, work, registry.domain) : undefined;
  const certificate = manifest && checkIdentity(file, record, manifest, registry.domain);
  await checkAuthors(registry, file, found, work);
  const origin = await registry.origin(hintIn(file));
  if (origin && file.version === 2 && file.registryBlock !== null) {
    same('registryBlock', file.registryBlock, origin.block, 'the chain');
  }
  return describeVerified(file, { origin, manifest, certificate });
}

/** Not yet checked against the chain. */
function manifestIn({ purchase }: CaseFile): Manifest | undefined {
  return purchase ? decode('purchase.manifest', MANIFEST, purchase.manifest) : undefined;
}

function hintIn(file: CaseFile): number | undefined {
  return file.version === 2 ? (file.registryBlock ?? manifestIn(file)?.registryBlock) : undefined;
}

/** Release 1 noted nowhere how its registries were created. A ruling on one of its works stands on its signatures. */
function needsOrigin(file: CaseFile): boolean {
  return file.record === null || (file.version === 2 && manifestIn(file)?.version !== 1);
}

/**
 * Checks a case file against the chain: the registry's origin, the manifest, both signatures on the receipt, its place
 * in its batch, the order in time, the ruling and who made it.
 *
 * @param caseFile - The text of a `case.json`.
 * @param chain.registryBlock - The block of the registry's creation, if the file does not say and the node cannot.
 * @throws CaseFileError naming the first field that does not hold.
 */
export async function verifyCase(
  caseFile: string,
  chain: { readonly rpc: string | RpcProvider; readonly confirmations?: number; readonly registryBlock?: number },
): Promise<Verification> {
  const file = parseCaseFile(caseFile);
  const { rpc, confirmations, registryBlock } = chain;
  const [strict, hint] = [needsOrigin(file), hintIn(file)];
  const connect = async (): Promise<Registry> => {
    const { registry: address, chainId } = file;
    const registry = await Registry.reach({ rpc, confirmations, registryBlock, registry: address, chainId });
    await (strict ? registry.provenOrigin(hint) : registry.origin(hint));
    return registry;
  };
  const registry = await connect().catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    const field = /chain id/.test(error.message) ? 'chainId' : /registry/.test(error.message) ? 'registry' : undefined;
    throw field ? new CaseFileError(field, error.message) : error;
  });
  return verifyAgainst(registry, file).finally(() => registry.close());
}

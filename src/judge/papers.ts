/** The two files of an ended case: the case file that anyone can verify, and the report that anyone can read. */
import { join } from 'node:path';
import { CASE_FILE_FORMAT, type CaseFile } from '../case-file/schema';
import type { Outcome, Timeline } from '../chain';
import { toHex } from '../crypto/bytes';
import type { Paper } from '../http/endpoints';
import { certificateIn, type Statement } from '../protocol/dispute/evidence';
import { CERTIFICATE, type Binding } from '../protocol/identity';
import { depositOf, MANIFEST, riskAtWorst, riskToSpend } from '../protocol/manifest';
import { RECEIPT } from '../protocol/receipt';
import { CHECK_ORDER, CHECKS, passed, RECORD, rulingDigest, type RulingRecord } from '../protocol/record';
import { sign } from '../protocol/signing';
import { renderCaseReport, type CaseReport } from '../report';
import { makeFolder, writeWhole } from '../storage/files';
import { caseBudget } from '../tardos';
import type { JudgeContext, ChainCase } from './context';
import type { Decision } from './decision';
import { bindingIn, type Findings } from './findings';

export const PAPERS: Record<Paper, string> = { 'case-file': 'case.json', report: 'report.html' };

/** Takes the place of the check of the Buyer's answer. */
const DEPOSITS_OPENED = "The Buyer's deposits gave the hidden part of the fingerprint.";

/** What the Judge holds on a case that it ruled. A lapsed case has none of it. */
interface Ruled {
  readonly record: Uint8Array;
  readonly findings: Findings;
  readonly innocents: Decision['innocents'];
}

type FirstCaseFile = Extract<CaseFile, { version: 1 }>;

function purchaseOf(statement: Statement): NonNullable<FirstCaseFile['purchase']> {
  const { title, risk } = MANIFEST.decode(statement.manifest);
  const { buyerSignature, providerSignature, proof } = statement;
  const { buyer } = RECEIPT.decode(statement.receipt);
  const [manifest, receipt] = [statement.manifest, statement.receipt].map(toHex);
  return { title, risk, buyer, manifest, receipt, buyerSignature, providerSignature, proof };
}

function termsOf(statement: Statement): {
  deposit: string;
  identity: Binding;
  email: string | null;
  certificate: string | null;
} {
  const identity = bindingIn({ statement });
  const certificate = certificateIn(statement);
  return {
    deposit: depositOf(MANIFEST.decode(statement.manifest)),
    identity,
    email: certificate ? CERTIFICATE.decode(certificate).email : null,
    certificate: certificate ? toHex(certificate) : null,
  };
}

function identityOf({ statement }: Findings): CaseReport['identity'] {
  const binding = bindingIn({ statement });
  if (binding !== 'email') return { binding };
  const { email, time } = CERTIFICATE.decode(certificateIn(statement as Statement) as Uint8Array);
  return { binding, email, time };
}

/** A case file has the version of its record, so the file of an older ruling is written again as it was. */
function caseFileOf(
  { registry, home }: JudgeContext,
  chainCase: ChainCase,
  timeline: Timeline,
  ruled?: Ruled,
): CaseFile {
  const record = ruled && RECORD.decode(ruled.record);
  const statement = ruled?.findings.statement;
  const file: FirstCaseFile = {
    format: CASE_FILE_FORMAT,
    version: 1,
    chainId: registry.domain.chainId,
    registry: registry.domain.verifyingContract,
    case: chainCase.id,
    number: chainCase.number,
    outcome: chainCase.outcome as Outcome,
    work: chainCase.workId,
    provider: chainCase.work.provider,
    judge: chainCase.work.judge,
    sale: chainCase.saleId,
    batch: chainCase.root,
    evidence: chainCase.evidenceHash,
    record: ruled ? toHex(ruled.record) : null,
    leak: record?.leak ?? null,
    failure: record?.failure ?? null,
    conviction: record?.conviction ?? null,
    purchase: statement ? purchaseOf(statement) : null,
    timeline,
  };
  if (record?.version === 1) return file;
  const digest = ruled && rulingDigest(registry.domain, { ...file, caseId: chainCase.id }, ruled.record);
  return {
    ...file,
    version: 2,
    purchase: statement ? { ...purchaseOf(statement), ...termsOf(statement) } : null,
    spoiled: record?.spoiled ?? null,
    judgeSignature: digest ? sign(home.account, digest) : null,
    registryBlock: home.settings.registryBlock ?? null,
  };
}

function checksOf(record: RulingRecord | undefined, deposit: CaseReport['deposit']): CaseReport['checks'] {
  return CHECK_ORDER.map((check) => {
    const claim = check === 'answer' && deposit === 'judge' ? DEPOSITS_OPENED : CHECKS[check];
    if (record?.failure?.check === check) return { claim, result: 'failed', detail: record.failure.detail };
    return { claim, result: record && passed(check, record.failure) ? 'passed' : 'not reached' };
  });
}

function reportOf(file: CaseFile, ruled?: Ruled): CaseReport {
  const { purchase, conviction, timeline, number, chainId, registry, work, sale, provider, judge } = file;
  const statement = ruled?.findings.statement;
  const manifest = statement && MANIFEST.decode(statement.manifest);
  const deposit = manifest && depositOf(manifest);
  const record = ruled && RECORD.decode(ruled.record);
  const events = ['published', 'anchored', 'opened', 'summoned', 'ruled'] as const;
  return {
    ...{ case: file.case, outcome: file.outcome as Outcome, number, chainId, registry, work, sale, provider, judge },
    title: purchase?.title,
    buyer: purchase?.buyer,
    deposit,
    identity: ruled && identityOf(ruled.findings),
    spoiled: record?.spoiled,
    risk: manifest && { total: riskAtWorst(manifest), thisCase: caseBudget(riskToSpend(manifest), number) },
    conviction: conviction ? { ...conviction, innocents: ruled?.innocents ?? [] } : undefined,
    comparison: ruled?.findings.comparison,
    // Until the blocks have passed, the names are only the Provider's word.
    files:
      record && passed('blocks', record.failure)
        ? statement?.shown?.files.flatMap(({ name, leaks }) => (leaks.length > 0 ? name : []))
        : undefined,
    checks: checksOf(record, deposit),
    timeline: events.flatMap((event) => (timeline[event] ? [{ event, ...timeline[event] }] : [])),
    // The Judge's own RPC URL may hold a key, and a reader should choose their own.
    verifyCommand: `cardmark verify ${PAPERS['case-file']} --rpc URL`,
  };
}

export async function writePapers(
  context: JudgeContext,
  chainCase: ChainCase,
  timeline: Timeline,
  ruled?: Ruled,
): Promise<void> {
  const file = caseFileOf(context, chainCase, timeline, ruled);
  const dir = await makeFolder(context.folder(chainCase));
  await writeWhole(join(dir, PAPERS.report), renderCaseReport(reportOf(file, ruled)));
  await writeWhole(join(dir, PAPERS['case-file']), `${JSON.stringify(file, null, 2)}\n`);
}

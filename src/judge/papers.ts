/** The two files of an ended case: the case file that anyone can verify, and the report that anyone can read. */
import { join } from 'node:path';
import { CASE_FILE_FORMAT, CASE_FILE_VERSION, type CaseFile } from '../agent/case-file';
import type { Paper } from '../agent/endpoints';
import { makeFolder, writeWhole } from '../agent/files';
import type { Outcome, Timeline } from '../chain';
import { toHex } from '../crypto/bytes';
import type { Statement } from '../protocol/evidence';
import { MANIFEST } from '../protocol/manifest';
import { RECEIPT } from '../protocol/receipt';
import { CHECK_ORDER, CHECKS, passed, RECORD, type RulingRecord } from '../protocol/record';
import { renderCaseReport, type CaseReport } from '../report';
import { caseBudget } from '../tardos';
import type { Court, Matter } from './court';
import type { Decision } from './decision';
import type { Findings } from './findings';

export const PAPERS: Record<Paper, string> = { 'case-file': 'case.json', report: 'report.html' };

/** What the Judge holds on a case that it ruled. A lapsed case has none of it. */
interface Ruled {
  readonly record: Uint8Array;
  readonly findings: Findings;
  readonly innocents: Decision['innocents'];
}

function purchaseOf(statement: Statement): CaseFile['purchase'] {
  const { title, risk } = MANIFEST.decode(statement.manifest);
  const { buyerSignature, providerSignature, proof } = statement;
  const { buyer } = RECEIPT.decode(statement.receipt);
  const [manifest, receipt] = [statement.manifest, statement.receipt].map(toHex);
  return { title, risk, buyer, manifest, receipt, buyerSignature, providerSignature, proof };
}

function caseFileOf({ registry }: Court, matter: Matter, timeline: Timeline, ruled?: Ruled): CaseFile {
  const record = ruled && RECORD.decode(ruled.record);
  return {
    format: CASE_FILE_FORMAT,
    version: CASE_FILE_VERSION,
    chainId: registry.domain.chainId,
    registry: registry.domain.verifyingContract,
    case: matter.id,
    number: matter.number,
    outcome: matter.outcome as Outcome,
    work: matter.workId,
    provider: matter.work.provider,
    judge: matter.work.judge,
    sale: matter.saleId,
    batch: matter.root,
    evidence: matter.evidenceHash,
    record: ruled ? toHex(ruled.record) : null,
    leak: record?.leak ?? null,
    failure: record?.failure ?? null,
    conviction: record?.conviction ?? null,
    purchase: ruled?.findings.statement ? purchaseOf(ruled.findings.statement) : null,
    timeline,
  };
}

function checksOf(record?: RulingRecord): CaseReport['checks'] {
  return CHECK_ORDER.map((check) => {
    const claim = CHECKS[check];
    if (record?.failure?.check === check) return { claim, result: 'failed', detail: record.failure.detail };
    return { claim, result: record && passed(check, record.failure) ? 'passed' : 'not reached' };
  });
}

function reportOf(file: CaseFile, ruled?: Ruled): CaseReport {
  const { purchase, conviction, timeline, number, chainId, registry, work, sale, provider, judge } = file;
  const events = ['published', 'anchored', 'opened', 'summoned', 'ruled'] as const;
  return {
    ...{ case: file.case, outcome: file.outcome as Outcome, number, chainId, registry, work, sale, provider, judge },
    title: purchase?.title,
    buyer: purchase?.buyer,
    risk: purchase ? { total: purchase.risk, thisCase: caseBudget(purchase.risk, number) } : undefined,
    conviction: conviction ? { ...conviction, innocents: ruled?.innocents ?? [] } : undefined,
    comparison: ruled?.findings.comparison,
    checks: checksOf(ruled && RECORD.decode(ruled.record)),
    timeline: events.flatMap((event) => (timeline[event] ? [{ event, ...timeline[event] }] : [])),
    // The Judge's own RPC URL may hold a key, and a reader should choose their own.
    verifyCommand: `cardmark verify ${PAPERS['case-file']} --rpc URL`,
  };
}

export async function writePapers(court: Court, matter: Matter, ruled?: Ruled): Promise<void> {
  const file = caseFileOf(court, matter, await court.registry.timeline(matter.id), ruled);
  const dir = await makeFolder(court.folder(matter));
  await writeWhole(join(dir, PAPERS.report), renderCaseReport(reportOf(file, ruled)));
  await writeWhole(join(dir, PAPERS['case-file']), `${JSON.stringify(file, null, 2)}\n`);
}

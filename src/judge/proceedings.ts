/** Moves a case as far as it can go. Each step is on disk before the chain hears of it, so any can be cut off. */
import { randomBytes } from 'node:crypto';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { parseCaseFile } from '../case-file/schema';
import type { TimelineHints } from '../chain';
import { InputError } from '../errors';
import { statusOf } from '../party/case-status';
import { RECORD, recordHash } from '../protocol/record';
import { exists } from '../storage/files';
import type { JudgeContext, ChainCase, Tables } from './context';
import { decide, type Decision } from './decision';
import { Examiner } from './examiner';
import { depositIn, lockFindings, unlockFindings, type Findings } from './findings';
import { PAPERS, writePapers } from './papers';
import type { JudgeCase } from './types';

type Row = Tables['cases'];

const DAY_SECONDS = 86_400;
/** After a server starts, Buyers get this long to deliver the answers that its absence kept out. */
const GRACE_SECONDS = 3 * DAY_SECONDS;

interface Step {
  readonly awaiting?: JudgeCase['awaiting'];
  readonly deposit?: JudgeCase['deposit'];
  readonly decision?: Decision;
  readonly until?: number;
}

function providersHints(findings?: Findings): TimelineHints {
  const at = (block?: number): TimelineHints['published'] => (block === undefined ? undefined : { block });
  const heights = findings?.statement?.heights;
  return { published: at(heights?.published), anchored: at(heights?.anchored) };
}

async function isCaseFile(path: string): Promise<boolean> {
  return readFile(path, 'utf8')
    .then(parseCaseFile)
    .then(Boolean, () => false);
}

export class Proceedings {
  readonly examiner: Examiner;

  constructor(private readonly context: JudgeContext) {
    this.examiner = new Examiner(context);
  }

  /** @param servingSince - The chain's time when this Judge's server started, if that is who asks. */
  async advance(id: string, servingSince = -Infinity): Promise<JudgeCase> {
    return (await this.advanceUntil(id, servingSince)).status;
  }

  /** As `advance`, and says up to what time of the chain's the case cannot move unless something arrives. */
  advanceUntil(id: string, servingSince: number): Promise<{ status: JudgeCase; until?: number }> {
    const { context } = this;
    return context.home.exclusive(id, async () => {
      const before = await context.chainCase(id);
      const row = await context.enter(before);
      const step: Step = before.outcome ? {} : await this.#step(before, row, servingSince);
      const { decision, until, ...waiting } = step;
      const chainCase = await context.chainCase(id);
      if (chainCase.outcome) return { status: await this.#close(chainCase, decision) };
      return { status: { ...statusOf(id, chainCase), ...waiting }, until };
    });
  }

  /** Examines the sealed evidence of a ruled case afresh, and says whether that leads to the anchored ruling. */
  async reproduce(id: string): Promise<boolean> {
    const chainCase = await this.context.chainCase(id);
    const { answer, record } = await this.context.enter(chainCase);
    await this.examiner.forget();
    this.context.replayed.clear();
    const { ruling } = await decide(this.context, chainCase, await this.examiner.examine(chainCase), answer);
    const anchored = RECORD.decode(record as Uint8Array);
    return ruling.outcome === chainCase.outcome && ruling.failure?.check === anchored.failure?.check;
  }

  async #step(chainCase: ChainCase, row: Row, servingSince: number): Promise<Step> {
    const { context } = this;
    const { id } = chainCase;
    if (!(await exists(context.evidencePath(chainCase))))
      return { awaiting: 'evidence', until: chainCase.rulingDeadline };
    const findings = await this.#findings(chainCase, row);
    if (!findings.failure && !chainCase.answerDeadline) await this.#summon(id, findings);
    if (!findings.failure && !row.answer && !row.record) {
      const deposit = depositIn(findings);
      const grace = Math.min(servingSince + GRACE_SECONDS, chainCase.rulingDeadline - DAY_SECONDS);
      const due = Math.max(chainCase.answerDeadline ?? Infinity, grace);
      // Deposits are opened only in a pass that finds the summons on the chain.
      const waits = deposit === 'judge' ? !chainCase.answerDeadline : (await context.registry.now()) <= due;
      if (waits) return { awaiting: 'answer', deposit, until: Number.isFinite(due) ? due : undefined };
    }

    const decision = await decide(context, chainCase, findings, row.answer);
    const record = row.record ?? RECORD.encode({ salt: randomBytes(32), ...decision.ruling });
    if (!row.record) await context.update(id, { record });
    await context.writer.rule(id, RECORD.decode(record).outcome, recordHash(record));
    return { decision };
  }

  async #summon(id: string, findings: Findings): Promise<void> {
    const { context } = this;
    await context.writer.summon(id);
    // If this fails, the case file only takes a longer search.
    const timeline = await context.registry.timeline(id, providersHints(findings)).catch(() => undefined);
    if (timeline) await context.update(id, { timeline: JSON.stringify(timeline) });
  }

  async #findings(chainCase: ChainCase, row: Row): Promise<Findings> {
    const { vault } = this.context.home;
    if (row.findings) return unlockFindings(vault, chainCase.id, row.findings);
    const findings = await this.examiner.examine(chainCase);
    await this.context.update(chainCase.id, { findings: lockFindings(vault, chainCase.id, findings) });
    return findings;
  }

  async #close(chainCase: ChainCase, decision?: Decision): Promise<JudgeCase> {
    const { context } = this;
    await rm(context.uploadPath(chainCase), { force: true });
    const row = await context.enter(chainCase);
    const [caseFile, report] = [PAPERS['case-file'], PAPERS.report].map((name) =>
      join(context.folder(chainCase), name),
    );
    const record = chainCase.outcome === 'lapsed' ? undefined : row.record;
    if (record === null || (record && recordHash(record) !== chainCase.recordHash)) {
      throw new InputError(`case ${chainCase.id} was ruled from another copy of this home: use that one`);
    }
    if (decision || !row.closed || !(await isCaseFile(caseFile)) || !(await exists(report))) {
      const findings = record && (await this.#findings(chainCase, row));
      const innocents = findings && (decision ?? (await decide(context, chainCase, findings, row.answer))).innocents;
      const hints = row.timeline ? (JSON.parse(row.timeline) as TimelineHints) : providersHints(findings);
      const timeline = await context.registry.timeline(chainCase.id, hints);
      await writePapers(context, chainCase, timeline, record && findings && { record, findings, innocents });
      await context.update(chainCase.id, { closed: 1 });
    }
    const { failure, conviction } = record ? RECORD.decode(record) : { failure: undefined, conviction: undefined };
    const transaction = parseCaseFile(await readFile(caseFile, 'utf8')).timeline.ruled?.transaction;
    const figures = { reason: failure?.detail, log10Tail: conviction?.log10Tail, transaction };
    return { ...statusOf(chainCase.id, chainCase), ...figures, caseFile, report };
  }
}

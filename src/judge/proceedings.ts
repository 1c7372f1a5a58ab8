/** Moves a case as far as it can go. Each step is on disk before the chain hears of it, so any can be cut off. */
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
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
}

export class Proceedings {
  readonly examiner: Examiner;

  constructor(private readonly context: JudgeContext) {
    this.examiner = new Examiner(context);
  }

  /** The cases before this Judge, oldest first, with those newly opened on the chain. */
  async docket(which: 'all' | 'unclosed'): Promise<string[]> {
    const { sql, registry, writer } = this.context;
    const from = (await sql.selectFrom('scan').selectAll().executeTakeFirst())?.next_block ?? 0;
    const { cases, nextBlock } = await registry.casesBefore(writer.address, from);
    for (const id of cases) await this.context.enter(await this.context.chainCase(id));
    if (nextBlock !== from) {
      await sql.transaction().execute(async (change) => {
        await change.deleteFrom('scan').execute();
        await change.insertInto('scan').values({ next_block: nextBlock }).execute();
      });
    }
    const query = sql.selectFrom('cases').select('id').orderBy('created_at');
    return (await (which === 'all' ? query : query.where('closed', '=', 0)).execute()).map((row) => row.id);
  }

  /** @param servingSince - The chain's time when this Judge's server started, if that is who asks. */
  advance(id: string, servingSince = -Infinity): Promise<JudgeCase> {
    const { context } = this;
    return context.home.exclusive(id, async () => {
      const before = await context.chainCase(id);
      const row = await context.enter(before);
      const { decision, ...waiting } = before.outcome ? ({} as Step) : await this.#step(before, row, servingSince);
      const chainCase = await context.chainCase(id);
      return chainCase.outcome ? this.#close(chainCase, decision) : { ...statusOf(id, chainCase), ...waiting };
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
    if (!(await exists(context.evidencePath(chainCase)))) return { awaiting: 'evidence' };
    const findings = await this.#findings(chainCase, row);
    if (!findings.failure && !chainCase.answerDeadline) await context.writer.summon(id);
    if (!findings.failure && !row.answer && !row.record) {
      const deposit = depositIn(findings);
      const grace = Math.min(servingSince + GRACE_SECONDS, chainCase.rulingDeadline - DAY_SECONDS);
      const due = Math.max(chainCase.answerDeadline ?? Infinity, grace);
      // Deposits are opened only in a pass that finds the summons on the chain.
      const waits = deposit === 'judge' ? !chainCase.answerDeadline : (await context.registry.now()) <= due;
      if (waits) return { awaiting: 'answer', deposit };
    }

    const decision = await decide(context, chainCase, findings, row.answer);
    const record = row.record ?? RECORD.encode({ salt: randomBytes(32), ...decision.ruling });
    if (!row.record) await context.update(id, { record });
    await context.writer.rule(id, RECORD.decode(record).outcome, recordHash(record));
    return { decision };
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
    const row = await context.enter(chainCase);
    const [caseFile, report] = [PAPERS['case-file'], PAPERS.report].map((name) =>
      join(context.folder(chainCase), name),
    );
    const record = chainCase.outcome === 'lapsed' ? undefined : row.record;
    if (record === null || (record && recordHash(record) !== chainCase.recordHash)) {
      throw new InputError(`case ${chainCase.id} was ruled from another copy of this home: use that one`);
    }
    if (decision || !row.closed || !(await exists(caseFile)) || !(await exists(report))) {
      const findings = record && (await this.#findings(chainCase, row));
      const innocents = findings && (decision ?? (await decide(context, chainCase, findings, row.answer))).innocents;
      await writePapers(context, chainCase, record && findings && { record, findings, innocents });
      await context.update(chainCase.id, { closed: 1 });
    }
    const { failure, conviction } = record ? RECORD.decode(record) : { failure: undefined, conviction: undefined };
    const transaction = (await context.registry.timeline(chainCase.id)).ruled?.transaction;
    const figures = { reason: failure?.detail, log10Tail: conviction?.log10Tail, transaction };
    return { ...statusOf(chainCase.id, chainCase), ...figures, caseFile, report };
  }
}

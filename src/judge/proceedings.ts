/** Moves a case as far as it can go. Each step is on disk before the chain hears of it, so any can be cut off. */
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { InputError } from '../errors';
import { statusOf } from '../party/case-status';
import { RECORD, recordHash } from '../protocol/record';
import { exists } from '../storage/files';
import type { Court, Matter, Tables } from './context';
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

  constructor(private readonly court: Court) {
    this.examiner = new Examiner(court);
  }

  /** The cases before this Judge, oldest first, with those newly opened on the chain. */
  async docket(which: 'all' | 'unclosed'): Promise<string[]> {
    const { sql, registry, writer } = this.court;
    const from = (await sql.selectFrom('scan').selectAll().executeTakeFirst())?.next_block ?? 0;
    const { cases, nextBlock } = await registry.casesBefore(writer.address, from);
    for (const id of cases) await this.court.enter(await this.court.matter(id));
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
    const { court } = this;
    return court.home.exclusive(id, async () => {
      const before = await court.matter(id);
      const row = await court.enter(before);
      const { decision, ...waiting } = before.outcome ? ({} as Step) : await this.#step(before, row, servingSince);
      const matter = await court.matter(id);
      return matter.outcome ? this.#close(matter, decision) : { ...statusOf(id, matter), ...waiting };
    });
  }

  /** Examines the sealed evidence of a ruled case afresh, and says whether that leads to the anchored ruling. */
  async reproduce(id: string): Promise<boolean> {
    const matter = await this.court.matter(id);
    const { answer, record } = await this.court.enter(matter);
    await this.examiner.forget();
    this.court.replayed.clear();
    const { ruling } = await decide(this.court, matter, await this.examiner.examine(matter), answer);
    const anchored = RECORD.decode(record as Uint8Array);
    return ruling.outcome === matter.outcome && ruling.failure?.check === anchored.failure?.check;
  }

  async #step(matter: Matter, row: Row, servingSince: number): Promise<Step> {
    const { court } = this;
    const { id } = matter;
    if (!(await exists(court.evidencePath(matter)))) return { awaiting: 'evidence' };
    const findings = await this.#findings(matter, row);
    if (!findings.failure && !matter.answerDeadline) await court.writer.summon(id);
    if (!findings.failure && !row.answer && !row.record) {
      const deposit = depositIn(findings);
      const grace = Math.min(servingSince + GRACE_SECONDS, matter.rulingDeadline - DAY_SECONDS);
      const due = Math.max(matter.answerDeadline ?? Infinity, grace);
      // Deposits are opened only in a pass that finds the summons on the chain.
      const waits = deposit === 'judge' ? !matter.answerDeadline : (await court.registry.now()) <= due;
      if (waits) return { awaiting: 'answer', deposit };
    }

    const decision = await decide(court, matter, findings, row.answer);
    const record = row.record ?? RECORD.encode({ salt: randomBytes(32), ...decision.ruling });
    if (!row.record) await court.update(id, { record });
    await court.writer.rule(id, RECORD.decode(record).outcome, recordHash(record));
    return { decision };
  }

  async #findings(matter: Matter, row: Row): Promise<Findings> {
    const { vault } = this.court.home;
    if (row.findings) return unlockFindings(vault, matter.id, row.findings);
    const findings = await this.examiner.examine(matter);
    await this.court.update(matter.id, { findings: lockFindings(vault, matter.id, findings) });
    return findings;
  }

  async #close(matter: Matter, decision?: Decision): Promise<JudgeCase> {
    const { court } = this;
    const row = await court.enter(matter);
    const [caseFile, report] = [PAPERS['case-file'], PAPERS.report].map((name) => join(court.folder(matter), name));
    const record = matter.outcome === 'lapsed' ? undefined : row.record;
    if (record === null || (record && recordHash(record) !== matter.recordHash)) {
      throw new InputError(`case ${matter.id} was ruled from another copy of this home: use that one`);
    }
    if (decision || !row.closed || !(await exists(caseFile)) || !(await exists(report))) {
      const findings = record && (await this.#findings(matter, row));
      const innocents = findings && (decision ?? (await decide(court, matter, findings, row.answer))).innocents;
      await writePapers(court, matter, record && findings && { record, findings, innocents });
      await court.update(matter.id, { closed: 1 });
    }
    const { failure, conviction } = record ? RECORD.decode(record) : { failure: undefined, conviction: undefined };
    const transaction = (await court.registry.timeline(matter.id)).ruled?.transaction;
    const figures = { reason: failure?.detail, log10Tail: conviction?.log10Tail, transaction };
    return { ...statusOf(matter.id, matter), ...figures, caseFile, report };
  }
}

/** Takes what the parties send. Nothing is read or stored until the chain shows an open case, and a signature its party. */
import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { sameBytes } from '../crypto/bytes';
import { UnavailableError } from '../errors';
import { holderOf, Refusal, type Paper } from '../http/endpoints';
import { acknowledge, deliveredAnswer, readAnswer, type CaseContext } from '../protocol/dispute/answer';
import type { Statement } from '../protocol/dispute/evidence';
import { RECEIPT } from '../protocol/receipt';
import { exists } from '../storage/files';
import type { JudgeContext, ChainCase } from './context';
import { bitsInAnswer } from './decision';
import { depositIn, unlockFindings } from './findings';
import { PAPERS } from './papers';
import { Uploads } from './uploads';

/** Room for a two-hour 1080p film, its package and a leak of all of it. */
export const DEFAULT_EVIDENCE_BYTES = 64 * 2 ** 30;

export interface IntakeLimits {
  readonly mostBytes: number;
  /** With their checksums. Absent if any Provider is heard. */
  readonly providers?: readonly string[];
}

export class Intake {
  readonly #uploads: Uploads;

  constructor(private readonly context: JudgeContext) {
    this.#uploads = new Uploads(context);
  }

  /** How many bytes of a case's evidence need not be sent again. */
  async evidenceHeld(id: string, pass: string, limits: IntakeLimits): Promise<number> {
    const chainCase = await this.#admit(id, pass, limits);
    const held = await this.#uploads.held(chainCase);
    return (await stat(this.context.evidencePath(chainCase)).catch(() => undefined))?.size ?? held;
  }

  /** @param from - Where in the evidence `sealed` starts. */
  async takeEvidence(
    id: string,
    pass: string,
    sealed: AsyncIterable<Uint8Array>,
    limits: IntakeLimits,
    from = 0,
  ): Promise<Buffer> {
    const { context } = this;
    const chainCase = await this.#admit(id, pass, limits);
    if (!(await exists(context.evidencePath(chainCase)))) {
      if (chainCase.outcome) throw new Refusal(409, `this case has ended as ${chainCase.outcome}`);
      // Entered first, so that a part left by an upload that is never finished goes when the case is closed.
      await context.enter(chainCase);
      await this.#uploads.take(chainCase, sealed, from, limits.mostBytes);
    }
    await context.enter(chainCase);
    return acknowledge(
      { ...this.#scope(id), subject: 'evidence', content: chainCase.evidenceHash },
      context.home.account,
    );
  }

  /** A false seed is refused and not kept, so a Buyer who answered from the wrong home can try again in time. */
  async takeAnswer(id: string, answer: Uint8Array): Promise<Buffer> {
    const { context } = this;
    const chainCase = await context.chainCase(id);
    const statement = await this.#statement(id);
    const summoned = statement && (chainCase.summonedBlock ?? (await this.#freshly(id, 'summonedBlock')));
    if (!summoned || !statement) throw new Refusal(409, 'the Buyer has not been summoned in this case');
    const held = (await context.row(id))?.answer;
    if (depositIn({ statement }) === 'judge') {
      // Beside deposits an answer adds nothing: the Buyer's is signed for whenever it comes, and not kept.
      readAnswer(this.#scope(id), answer, context.keys, RECEIPT.decode(statement.receipt).buyer);
    } else if (!held || !sameBytes(held, answer)) {
      await bitsInAnswer(context, chainCase, statement, answer);
      await context.home.exclusive(id, async () => {
        const row = await context.enter(chainCase);
        if (row.answer) return;
        // Until the ruling is fixed a late answer is welcome: the delay may have been the Judge's own.
        if (chainCase.outcome || row.record) throw new Refusal(409, 'this case has ended');
        await context.update(id, { answer });
      });
    }
    return acknowledge(deliveredAnswer(this.#scope(id), answer), context.home.account);
  }

  /** The report shows the unmarked original, so the Buyer gets the case file alone. */
  async givePaper(id: string, pass: string, paper: Paper): Promise<Buffer> {
    const chainCase = await this.context.chainCase(id);
    const holder = holderOf(this.#scope(id), paper, pass);
    if (holder !== chainCase.work.provider) {
      const statement = paper === 'case-file' ? await this.#statement(id) : undefined;
      if (!statement || holder !== RECEIPT.decode(statement.receipt).buyer) {
        throw new Refusal(403, 'that paper goes only to a party that this case has shown to be one');
      }
    }
    if (!(chainCase.outcome ?? (await this.#freshly(id, 'outcome')))) throw new Refusal(409, 'this case has not ended');
    // Entered here too, since the search may not have come to a case that lapsed with no evidence.
    if (!(await this.context.enter(chainCase)).closed) throw new UnavailableError('the papers are still being written');
    return readFile(join(this.context.folder(chainCase), PAPERS[paper]));
  }

  /** The case, if the pass is that of its Provider, and this Judge hears that one. */
  async #admit(id: string, pass: string, limits: IntakeLimits): Promise<ChainCase> {
    const chainCase = await this.context.chainCase(id);
    if (holderOf(this.#scope(id), 'evidence', pass) !== chainCase.work.provider) {
      throw new Refusal(403, 'only the Provider of this case may send its evidence');
    }
    if (limits.providers?.includes(chainCase.work.provider) === false) {
      throw new Refusal(403, 'this Judge does not hear cases from this Provider');
    }
    return chainCase;
  }

  /** A step that the asking party may have seen on a node ahead of ours. */
  #freshly(id: string, step: 'summonedBlock' | 'outcome'): Promise<unknown> {
    const { registry } = this.context;
    return registry.expect(async () => (await registry.case(id))?.[step]);
  }

  async #statement(id: string): Promise<Statement | undefined> {
    const findings = (await this.context.row(id))?.findings;
    return findings ? unlockFindings(this.context.home.vault, id, findings).statement : undefined;
  }

  #scope(caseId: string): CaseContext {
    return { domain: this.context.registry.domain, caseId };
  }
}

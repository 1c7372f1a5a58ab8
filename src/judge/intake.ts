/** Takes what the parties send. Nothing is read or stored until the chain shows an open case, and a signature its party. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sameBytes } from '../crypto/bytes';
import { UnavailableError } from '../errors';
import { atMost, holderOf, Refusal, type Paper } from '../http/endpoints';
import { acknowledge, deliveredAnswer, readAnswer, type CaseContext } from '../protocol/dispute/answer';
import type { Statement } from '../protocol/dispute/evidence';
import { RECEIPT } from '../protocol/receipt';
import { digest, exists, makeFolder, settle } from '../storage/files';
import type { JudgeContext, ChainCase } from './context';
import { bitsInAnswer } from './decision';
import { depositIn, unlockFindings } from './findings';
import { PAPERS } from './papers';

export const DEFAULT_EVIDENCE_BYTES = 4 * 2 ** 30;
const MOST_UPLOADS = 64;

export interface IntakeLimits {
  readonly mostBytes: number;
  /** With their checksums. Absent if any Provider is heard. */
  readonly providers?: readonly string[];
}

export class Intake {
  /** Providers, each of whom may send one piece of evidence at a time. */
  readonly #uploading = new Set<string>();

  constructor(private readonly context: JudgeContext) {}

  async takeEvidence(
    id: string,
    pass: string,
    sealed: AsyncIterable<Uint8Array>,
    limits: IntakeLimits,
  ): Promise<Buffer> {
    const { context } = this;
    const chainCase = await context.chainCase(id);
    if (holderOf(this.#scope(id), 'evidence', pass) !== chainCase.work.provider) {
      throw new Refusal(403, 'only the Provider of this case may send its evidence');
    }
    if (limits.providers?.includes(chainCase.work.provider) === false) {
      throw new Refusal(403, 'this Judge does not hear cases from this Provider');
    }
    if (!(await exists(context.evidencePath(chainCase)))) {
      if (chainCase.outcome) throw new Refusal(409, `this case has ended as ${chainCase.outcome}`);
      await this.#store(chainCase, atMost(limits.mostBytes, 'the evidence', sealed));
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
    if (!chainCase.summonedBlock || !statement) throw new Refusal(409, 'the Buyer has not been summoned in this case');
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
    if (!chainCase.outcome) throw new Refusal(409, 'this case has not ended');
    if (!(await this.context.row(id))?.closed) throw new UnavailableError('the papers are still being written');
    return readFile(join(this.context.folder(chainCase), PAPERS[paper]));
  }

  async #store(chainCase: ChainCase, sealed: AsyncIterable<Uint8Array>): Promise<void> {
    const { context } = this;
    const { provider } = chainCase.work;
    if (this.#uploading.has(provider) || this.#uploading.size >= MOST_UPLOADS) {
      throw new UnavailableError('too much evidence is arriving at once');
    }
    this.#uploading.add(provider);
    await context.home
      .inScratch(async (dir) => {
        const draft = join(dir, 'evidence');
        if ((await digest('evidence', sealed, draft)).hash !== chainCase.evidenceHash) {
          throw new Refusal(409, 'that is not the evidence anchored with this case');
        }
        await makeFolder(context.folder(chainCase));
        await settle(draft, context.evidencePath(chainCase));
      })
      .finally(() => this.#uploading.delete(provider));
  }

  async #statement(id: string): Promise<Statement | undefined> {
    const findings = (await this.context.row(id))?.findings;
    return findings ? unlockFindings(this.context.home.vault, id, findings).statement : undefined;
  }

  #scope(caseId: string): CaseContext {
    return { domain: this.context.registry.domain, caseId };
  }
}

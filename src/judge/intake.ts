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
import type { Court, Matter } from './context';
import { bitsInAnswer } from './decision';
import { depositIn, unlockFindings } from './findings';
import { PAPERS } from './papers';

export const DEFAULT_EVIDENCE_BYTES = 4 * 2 ** 30;
const MOST_UPLOADS = 64;

export interface Intake {
  readonly mostBytes: number;
  /** With their checksums. Absent if any Provider is heard. */
  readonly providers?: readonly string[];
}

export class Clerk {
  /** Providers, each of whom may send one piece of evidence at a time. */
  readonly #uploading = new Set<string>();

  constructor(private readonly court: Court) {}

  async takeEvidence(id: string, pass: string, sealed: AsyncIterable<Uint8Array>, intake: Intake): Promise<Buffer> {
    const { court } = this;
    const matter = await court.matter(id);
    if (holderOf(this.#context(id), 'evidence', pass) !== matter.work.provider) {
      throw new Refusal(403, 'only the Provider of this case may send its evidence');
    }
    if (intake.providers?.includes(matter.work.provider) === false) {
      throw new Refusal(403, 'this Judge does not hear cases from this Provider');
    }
    if (!(await exists(court.evidencePath(matter)))) {
      if (matter.outcome) throw new Refusal(409, `this case has ended as ${matter.outcome}`);
      await this.#store(matter, atMost(intake.mostBytes, 'the evidence', sealed));
    }
    await court.enter(matter);
    return acknowledge({ ...this.#context(id), subject: 'evidence', content: matter.evidenceHash }, court.home.account);
  }

  /** A false seed is refused and not kept, so a Buyer who answered from the wrong home can try again in time. */
  async takeAnswer(id: string, answer: Uint8Array): Promise<Buffer> {
    const { court } = this;
    const matter = await court.matter(id);
    const statement = await this.#statement(id);
    if (!matter.summonedBlock || !statement) throw new Refusal(409, 'the Buyer has not been summoned in this case');
    const held = (await court.row(id))?.answer;
    if (depositIn({ statement }) === 'judge') {
      // Beside deposits an answer adds nothing: the Buyer's is signed for whenever it comes, and not kept.
      readAnswer(this.#context(id), answer, court.keys, RECEIPT.decode(statement.receipt).buyer);
    } else if (!held || !sameBytes(held, answer)) {
      await bitsInAnswer(court, matter, statement, answer);
      await court.home.exclusive(id, async () => {
        const row = await court.enter(matter);
        if (row.answer) return;
        // Until the ruling is fixed a late answer is welcome: the delay may have been the Judge's own.
        if (matter.outcome || row.record) throw new Refusal(409, 'this case has ended');
        await court.update(id, { answer });
      });
    }
    return acknowledge(deliveredAnswer(this.#context(id), answer), court.home.account);
  }

  /** The report shows the unmarked original, so the Buyer gets the case file alone. */
  async givePaper(id: string, pass: string, paper: Paper): Promise<Buffer> {
    const matter = await this.court.matter(id);
    const holder = holderOf(this.#context(id), paper, pass);
    if (holder !== matter.work.provider) {
      const statement = paper === 'case-file' ? await this.#statement(id) : undefined;
      if (!statement || holder !== RECEIPT.decode(statement.receipt).buyer) {
        throw new Refusal(403, 'that paper goes only to a party that this case has shown to be one');
      }
    }
    if (!matter.outcome) throw new Refusal(409, 'this case has not ended');
    if (!(await this.court.row(id))?.closed) throw new UnavailableError('the papers are still being written');
    return readFile(join(this.court.folder(matter), PAPERS[paper]));
  }

  async #store(matter: Matter, sealed: AsyncIterable<Uint8Array>): Promise<void> {
    const { court } = this;
    const { provider } = matter.work;
    if (this.#uploading.has(provider) || this.#uploading.size >= MOST_UPLOADS) {
      throw new UnavailableError('too much evidence is arriving at once');
    }
    this.#uploading.add(provider);
    await court.home
      .inScratch(async (dir) => {
        const draft = join(dir, 'evidence');
        if ((await digest('evidence', sealed, draft)).hash !== matter.evidenceHash) {
          throw new Refusal(409, 'that is not the evidence anchored with this case');
        }
        await makeFolder(court.folder(matter));
        await settle(draft, court.evidencePath(matter));
      })
      .finally(() => this.#uploading.delete(provider));
  }

  async #statement(id: string): Promise<Statement | undefined> {
    const findings = (await this.court.row(id))?.findings;
    return findings ? unlockFindings(this.court.home.vault, id, findings).statement : undefined;
  }

  #context(caseId: string): CaseContext {
    return { domain: this.court.registry.domain, caseId };
  }
}

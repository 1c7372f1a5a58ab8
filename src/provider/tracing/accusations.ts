/** Opens cases and follows them. An accusation is on disk before it goes to the chain, so a cut-off one can be finished. */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { caseIdOf, type CaseRecord } from '../../chain';
import { NO_SUCH_CASE, writePass } from '../../http/endpoints';
import { statusOf } from '../../party/case-status';
import { chooseId } from '../../party/choose-id';
import { reachJudge, saveCaseFile } from '../../party/reach-judge';
import { checkAcknowledgement } from '../../protocol/dispute/answer';
import { depositOf } from '../../protocol/manifest';
import { saleLeaf } from '../../protocol/receipt';
import { digest, digestFile, makeFolder, readPieces, settle, writeWhole, type Digest } from '../../storage/files';
import type { ProviderContext } from '../context';
import type { Anchoring } from '../selling/anchoring';
import { soldQuery, type Sold } from '../store/listing';
import type { StoredReceipt } from '../store/sale-store';
import type { Tables } from '../store/schema';
import type { AccuseOptions, ProviderCase, Trace } from '../types';
import { writeEvidence, type Charge } from './evidence';
import { readAll } from './exhibits';
import { filesAgainst, wordOf, type Lead } from './leads';
import { present } from './present';
import { inquire } from './trace';

type Accusation = Tables['accusations'];

export class Accusations {
  constructor(
    private readonly context: ProviderContext,
    private readonly anchoring: Anchoring,
  ) {}

  async accuse(leak: string, options: AccuseOptions): Promise<Trace & { cases: ProviderCase[] }> {
    const { context } = this;
    const named = options.sale === undefined ? undefined : await this.#named(options.sale);
    const inquiry = await inquire(context, leak, { ...options, work: named?.work ?? options.work });
    const trace = await present(context, leak, inquiry, options);
    const accused = inquiry.leads
      .filter(({ matches }) => matches[0].weighing)
      .flatMap((lead) =>
        (named ? [named] : lead.ranking.filter((one) => one.suspect)).map(({ sale }) => ({ lead, sale })),
      );
    if (accused.length === 0) return { ...trace, cases: [] };

    const cases: ProviderCase[] = [];
    for (const { lead, sale } of accused) {
      context.progress('Opening cases', cases.length, accused.length);
      cases.push(await this.#describe(await context.home.inScratch((dir) => this.#charge(lead, sale, dir))));
    }
    context.progress('Opening cases', accused.length, accused.length);
    return { ...trace, cases };
  }

  /** Every case on the chain, oldest first. With a folder, saves the papers of those that have ended. */
  async list(dir?: string, only?: string): Promise<ProviderCase[]> {
    const { database, registry, workStore, network, home } = this.context;
    const cases: ProviderCase[] = [];
    for (const { id } of await database.sql.selectFrom('accusations').select('id').orderBy('created_at').execute()) {
      if ((only ?? id) !== id || !(await registry.case(id))) continue;
      const status = await this.#describe(id);
      if (dir === undefined || status.state !== 'ended') {
        cases.push(status);
        continue;
      }
      const { endpoint: judge } = await reachJudge(
        registry,
        network,
        (await workStore.work(status.work)).manifest.judge,
      );
      const caseFile = await saveCaseFile({ registry, account: home.account, judge }, id, dir);
      const report = caseFile.replace(/json$/, 'html');
      const pass = writePass({ domain: registry.domain, caseId: id }, 'report', home.account);
      await writeWhole(report, await judge.fetchPaper(id, pass, 'report'));
      cases.push({ ...status, caseFile, report });
    }
    return cases;
  }

  async #named(typed: string): Promise<Sold> {
    const start = typed.trim().toLowerCase().replace(/^0x/, '');
    const rows = await soldQuery(this.context)
      .where('receipts.sale', '>=', `0x${start}`)
      .orderBy('receipts.sale')
      .limit(2)
      .execute();
    const ids = rows.map((row) => row.sale);
    return rows[ids.indexOf(chooseId('sale', typed, ids, 'cardmark provider list'))];
  }

  #sold(sale: string): Promise<Sold> {
    return soldQuery(this.context).where('receipts.sale', '=', sale).executeTakeFirstOrThrow();
  }

  async #charge(lead: Lead, sale: string, dir: string): Promise<string> {
    const { session } = await this.#sold(sale);
    const matches = await filesAgainst(this.context, lead, session);
    matches.sort((a, b) => (a.part.index ?? 0) - (b.part.index ?? 0));
    const leaks = matches.map(({ part }, i) => ({ part, path: join(dir, `leak-${i}`) }));
    const copied: Digest[] = [];
    for (const [i, { leak }] of matches.entries()) copied.push(await digestFile('leak', leak.path, leaks[i].path));
    const { hash } = copied.length === 1 ? copied[0] : await digest('leak', readAll(leaks.map(({ path }) => path)));
    const charge = { work: lead.work, session, word: wordOf(matches), leaks };
    return this.context.database.exclusive('accuse', () => this.#bring(charge, sale, hash, dir));
  }

  /** Each case on a sale convicts less readily than the last, so the same leak does not open a second needlessly. */
  async #bring(charge: Charge, sale: string, leakHash: string, dir: string): Promise<string> {
    const { database, registry, network, home } = this.context;
    const { work } = charge;
    const query = database.sql.selectFrom('accusations').selectAll().where('sale', '=', sale).orderBy('number');
    for (const earlier of await query.execute()) {
      const { outcome } = await this.#press(earlier);
      if (earlier.leak_hash === leakHash && outcome !== 'lapsed' && outcome !== 'defaulted') return earlier.id;
    }

    const number = (await registry.caseCount(work.id, sale)) + 1;
    const id = caseIdOf(work.id, sale, number);
    await this.anchoring.inclusion(work, charge.session);
    const { sealingKey } = await reachJudge(registry, network, work.manifest.judge);
    const { hash } = await writeEvidence(this.context, charge, sealingKey, join(dir, 'evidence'));
    await settle(join(dir, 'evidence'), join(await makeFolder(home.path('evidence')), id));
    const row = { id, work: work.id, sale, number, leak_hash: leakHash, evidence_hash: hash };
    const accusation = { ...row, acknowledgement: null, created_at: new Date().toISOString() };
    await database.sql.insertInto('accusations').values(accusation).execute();
    await this.#press(accusation);
    return id;
  }

  /** Does whatever is still undone: opens the case, and hands the Judge its evidence. */
  async #press(accusation: Accusation): Promise<CaseRecord> {
    const { registry, writer, workStore, sales, network, home, database } = this.context;
    const { id: caseId, evidence_hash: evidenceHash, number } = accusation;
    const work = await workStore.work(accusation.work);
    if (!(await registry.case(caseId))) {
      const { session } = await this.#sold(accusation.sale);
      const stored = (await sales.receipt(session)) as StoredReceipt;
      const signatures = { buyerSignature: stored.buyer_signature, providerSignature: stored.provider_signature };
      const inclusion = await this.anchoring.inclusion(work, session);
      await writer.openCase({
        workId: work.id,
        ...saleLeaf(stored.sale, signatures),
        ...inclusion,
        number,
        evidenceHash,
      });
    }
    const found = (await registry.expect(() => registry.case(caseId))) as CaseRecord;
    const path = home.path('evidence', caseId);
    if (!accusation.acknowledgement && !found.outcome) {
      const judge = await reachJudge(registry, network, work.manifest.judge);
      const scope = { domain: registry.domain, caseId };
      const pass = writePass(scope, 'evidence', home.account);
      const send = (): Promise<Uint8Array> =>
        judge.endpoint.sendEvidence(caseId, pass, (from) => readPieces(path, from));
      // The Judge's node may not have the block yet.
      const unlessEarly = (error: Error): undefined | Promise<never> =>
        error.message.includes(NO_SUCH_CASE) ? undefined : Promise.reject(error);
      const acknowledgement = (await registry.expect(() => send().catch(unlessEarly))) ?? (await send());
      checkAcknowledgement({ ...scope, subject: 'evidence', content: evidenceHash }, acknowledgement, judge.address);
      await database.sql.updateTable('accusations').set({ acknowledgement }).where('id', '=', caseId).execute();
    }
    await rm(path, { force: true });
    return found;
  }

  async #describe(caseId: string): Promise<ProviderCase> {
    const found = (await this.context.registry.case(caseId)) as CaseRecord;
    const { name, email, buyer } = await this.#sold(found.saleId);
    const deposit = depositOf((await this.context.workStore.work(found.workId)).manifest);
    return { ...statusOf(caseId, found), name, email, buyer, deposit };
  }
}

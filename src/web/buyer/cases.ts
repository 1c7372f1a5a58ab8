/** The cases on a sale, as the chain has them, and what the Buyer can do about one. */
import { caseIdOf } from '../../chain/ids';
import type { JudgeRecord } from '../../chain/types';
import { httpNetwork } from '../../http/client';
import { writePass } from '../../http/endpoints';
import { statusOf, type CaseStatus } from '../../party/case-status';
import { checkAcknowledgement, deliveredAnswer, writeAnswer } from '../../protocol/dispute/answer';
import type { Context } from './context';
import { Problem } from './problems';
import { accountOf, type SignedSale } from './store';

export interface PageCase extends CaseStatus {
  /** Whether the Judge has signed for an answer. */
  readonly answered: boolean;
}

export async function casesOn(context: Context, { work, sale }: SignedSale): Promise<PageCase[]> {
  const registry = await context.registry();
  if ((await registry.work(work))?.judge !== context.config.judge) {
    throw new Problem('This Judge has no record of this file', 'Look on the page from which you got the copy.');
  }
  const ids = Array.from({ length: await registry.caseCount(work, sale) }, (_, i) => caseIdOf(work, sale, i + 1));
  const cases: PageCase[] = [];
  for (const id of ids) {
    const [record, kept] = await Promise.all([registry.case(id), context.store.get('answers', id)]);
    if (record) cases.push({ ...statusOf(id, record), answered: !!kept?.acknowledgement });
  }
  return cases;
}

async function judgeOf(context: Context): Promise<JudgeRecord> {
  const record = await (await context.registry()).judge(context.config.judge);
  if (!record) throw new Problem('This Judge is not on the public record', 'Tell the Judge.');
  return record;
}

/** For a case that `casesOn` found summoned: the seed leaves for no other. */
export async function answerSummons(context: Context, sale: SignedSale, caseId: string): Promise<void> {
  const { store, config } = context;
  const { sealingKey, endpoint } = await judgeOf(context);
  const subject = { domain: (await context.registry()).domain, caseId };
  const written = writeAnswer(subject, sale.seed, sealingKey, accountOf(sale.privateKey));
  const { answer } = await store.keep('answers', caseId, { answer: written });
  const acknowledgement = await httpNetwork.judge(endpoint).sendAnswer(caseId, answer);
  checkAcknowledgement(deliveredAnswer(subject, answer), acknowledgement, config.judge);
  await store.replace('answers', caseId, { answer, acknowledgement });
}

export async function fetchCaseFile(context: Context, sale: SignedSale, caseId: string): Promise<Uint8Array> {
  const { domain } = await context.registry();
  const pass = writePass({ domain, caseId }, 'case-file', accountOf(sale.privateKey));
  return httpNetwork.judge((await judgeOf(context)).endpoint).fetchPaper(caseId, pass, 'case-file');
}

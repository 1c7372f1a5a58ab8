/** The cases against a Buyer's sales. They are found on the chain, so nobody has to be able to reach the Buyer. */
import { caseIdOf, type Registry } from '../chain';
import { InputError, plainText } from '../errors';
import { statusOf } from '../party/case-status';
import { chooseId } from '../party/choose-id';
import { reachJudge, saveCaseFile } from '../party/reach-judge';
import { checkAcknowledgement, deliveredAnswer, writeAnswer } from '../protocol/dispute/answer';
import { depositOf, MANIFEST } from '../protocol/manifest';
import { openChain, type Context } from './context';
import type { Chain } from './sale/offer';
import type { StoredPurchase } from './store';
import type { BuyerCase, CaseOptions } from './types';

/** A case, with what it takes to act on it. */
interface Found {
  readonly status: BuyerCase;
  readonly seed: Uint8Array;
  readonly registry: Registry;
  /** Whether the Judge would take an answer now. */
  readonly answerable: boolean;
}

async function casesOn({ store }: Context, purchase: StoredPurchase, sale: string, chain: Chain): Promise<Found[]> {
  const { work, seed } = purchase;
  const { registry, choice } = chain;
  // Every local chain has the same id and registry, and the wrong one would show no case.
  if (!(await registry.expect(() => registry.work(work)))) {
    throw new InputError(`chain ${choice.chainId} does not have this work: give --rpc the chain on which you got it`);
  }
  const manifest = MANIFEST.decode(purchase.manifest);
  const [{ title, judge }, deposit] = [manifest, depositOf(manifest)];
  const cases: Found[] = [];
  const count = await registry.caseCount(work, sale);
  for (let number = 1; number <= count; number++) {
    const id = caseIdOf(work, sale, number);
    const record = await registry.case(id);
    if (!record) break;
    const kept = await store.sql.selectFrom('answers').selectAll().where('id', '=', id).executeTakeFirst();
    const answered = !!kept?.acknowledgement;
    const status = { ...statusOf(id, record), title: plainText(title), judge, deposit, answered, chain: choice };
    // A Judge who holds deposits rules at once, and a Buyer who answers in time must not fail for being the slower.
    const overtaken = deposit === 'judge' && !answered && (await registry.now()) <= (record.answerDeadline ?? 0);
    cases.push({ status, seed, registry, answerable: status.state === 'summoned' || overtaken });
  }
  return cases;
}

/**
 * Shows `act` every case, or the one whose id starts with `typed`, and gathers what it returns. One purchase whose
 * chain or Judge is out of reach hides no case on another.
 */
async function eachCase(
  context: Context,
  { onError }: CaseOptions,
  act: (found: Found) => Promise<BuyerCase[]>,
  typed?: string,
): Promise<BuyerCase[]> {
  const failures: Error[] = [];
  const attempt = <T>(title: string, job: () => Promise<T[]>): Promise<T[]> =>
    job().catch((error: Error) => {
      failures.push(error);
      onError?.(error, title);
      return [];
    });
  const chains: Chain[] = [];
  try {
    const all: Found[] = [];
    for (const purchase of await context.store.purchases()) {
      const { sale, chain_id: chainId, registry, link_rpc: rpc } = purchase;
      if (sale === null || (context.options.chainId ?? chainId) !== chainId) continue;
      const found = await attempt(plainText(MANIFEST.decode(purchase.manifest).title), async () => {
        const chain = await openChain(context, { chainId, registry, rpc });
        chains.push(chain);
        return casesOn(context, purchase, sale, chain);
      });
      all.push(...found);
    }
    if (typed !== undefined) return await act(choose(all, typed, failures));
    const cases: BuyerCase[] = [];
    for (const found of all) cases.push(...(await attempt(found.status.title, () => act(found))));
    if (!onError && failures.length > 0) throw failures[0];
    return cases;
  } finally {
    for (const { registry } of chains) registry.close();
  }
}

function choose(all: readonly Found[], typed: string, failures: readonly Error[]): Found {
  const ids = all.map(({ status }) => status.case);
  try {
    return all[ids.indexOf(chooseId('case', typed, ids, 'cardmark buyer cases'))];
  } catch (error) {
    // The case may be on the chain that was out of reach.
    throw failures[0] ?? error;
  }
}

export function listCases(context: Context, options: CaseOptions & { readonly out?: string }): Promise<BuyerCase[]> {
  return eachCase(context, options, async ({ status, registry }) => {
    if (options.out === undefined || status.state !== 'ended') return [status];
    const { endpoint: judge } = await reachJudge(registry, context.network, status.judge);
    const party = { registry, account: context.home.account, judge };
    return [{ ...status, caseFile: await saveCaseFile(party, status.case, options.out) }];
  });
}

async function sendAnswer({ store, home, network }: Context, { status, seed, registry }: Found): Promise<BuyerCase> {
  const id = status.case;
  const judge = await reachJudge(registry, network, status.judge);
  const context = { domain: registry.domain, caseId: id };
  await store.sql
    .insertInto('answers')
    .values({ id, answer: writeAnswer(context, seed, judge.sealingKey, home.account), acknowledgement: null })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  const { answer } = await store.sql
    .selectFrom('answers')
    .select('answer')
    .where('id', '=', id)
    .executeTakeFirstOrThrow();
  const acknowledgement = await judge.endpoint.sendAnswer(id, answer);
  checkAcknowledgement(deliveredAnswer(context, answer), acknowledgement, judge.address);
  await store.sql.updateTable('answers').set({ acknowledgement }).where('id', '=', id).execute();
  return { ...status, answered: true };
}

/**
 * The seed leaves only for a case whose Judge has summoned the Buyer on the chain. An answer that was signed for is
 * sent again while the summons stands, since the Judge may have lost it.
 */
export function answerCases(context: Context, typed: string | undefined, options: CaseOptions): Promise<BuyerCase[]> {
  const answer = async (found: Found): Promise<BuyerCase[]> => {
    const { case: id, outcome } = found.status;
    if (found.answerable) return [await sendAnswer(context, found)];
    if (typed === undefined) return [];
    const why = outcome ? `has ended as ${outcome}` : 'has no summons yet';
    throw new InputError(`case ${id} ${why}, so there is nothing to answer`);
  };
  return eachCase(context, options, answer, typed);
}

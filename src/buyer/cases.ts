/** The cases against a Buyer's sales. They are found on the chain, so nobody has to be able to reach the Buyer. */
import { chooseId, reachJudge, saveCaseFile, statusOf } from '../agent/case-status';
import { caseIdOf, type Registry } from '../chain';
import { InputError, plainText } from '../errors';
import { checkAcknowledgement, deliveredAnswer, writeAnswer } from '../protocol/answer';
import { MANIFEST } from '../protocol/manifest';
import { onChain, type Context } from './context';
import type { StoredPurchase } from './store';
import type { BuyerCase, CaseOptions } from './types';

type Act = (found: BuyerCase, purchase: StoredPurchase, registry: Registry) => Promise<BuyerCase>;

function chainOf({ chain_id: chainId, registry, link_rpc: rpc }: StoredPurchase): Parameters<typeof onChain>[1] {
  return { chainId, registry, rpc };
}

/** Shows every case to `act`. One purchase whose chain or Judge is out of reach hides no case on another. */
async function eachCase(context: Context, act: Act, { onError }: CaseOptions): Promise<BuyerCase[]> {
  const { store, options } = context;
  const cases: BuyerCase[] = [];
  const failures: Error[] = [];
  for (const purchase of await store.purchases()) {
    const { work, sale, chain_id: chainId } = purchase;
    if (sale === null || (options.chainId ?? chainId) !== chainId) continue;
    const { title, judge } = MANIFEST.decode(purchase.manifest);
    await onChain(context, chainOf(purchase), async ({ registry, choice }) => {
      const count = await registry.caseCount(work, sale);
      for (let number = 1; number <= count; number++) {
        const id = caseIdOf(work, sale, number);
        const found = await registry.case(id);
        if (!found) break;
        const kept = await store.sql.selectFrom('answers').selectAll().where('id', '=', id).executeTakeFirst();
        const about = { title: plainText(title), judge, answered: !!kept?.acknowledgement, chain: choice };
        cases.push(await act({ ...statusOf(id, found), ...about }, purchase, registry));
      }
    }).catch((error: Error) => (onError ? onError(error, plainText(title)) : failures.push(error)));
  }
  if (failures.length > 0) throw failures[0];
  return cases;
}

export function listCases(context: Context, options: CaseOptions & { readonly out?: string }): Promise<BuyerCase[]> {
  const save: Act = async (found, _, registry) => {
    if (options.out === undefined || found.state !== 'ended') return found;
    const { endpoint: judge } = await reachJudge(registry, context.network, found.judge);
    const party = { registry, account: context.home.account, judge };
    return { ...found, caseFile: await saveCaseFile(party, found.case, options.out) };
  };
  return eachCase(context, save, options);
}

async function sendAnswer(
  { store, home, network }: Context,
  found: BuyerCase,
  seed: Uint8Array,
  registry: Registry,
): Promise<void> {
  const id = found.case;
  const judge = await reachJudge(registry, network, found.judge);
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
}

/**
 * The seed leaves only for a case whose Judge has summoned the Buyer on the chain. An answer that was signed for is
 * sent again while the summons stands, since the Judge may have lost it.
 */
export async function answerCases(
  context: Context,
  typed: string | undefined,
  options: CaseOptions,
): Promise<BuyerCase[]> {
  const failures: Error[] = [];
  const due: { found: BuyerCase; purchase: StoredPurchase }[] = [];
  const note: Act = (found, purchase) => (due.push({ found, purchase }), Promise.resolve(found));
  const report = (error: Error, title: string): unknown =>
    options.onError ? options.onError(error, title) : failures.push(error);
  const ids = (await eachCase(context, note, { onError: report })).map((found) => found.case);
  let only: string | undefined;
  try {
    only = typed === undefined ? undefined : chooseId('case', typed, ids, 'cardmark buyer cases');
  } catch (error) {
    throw failures[0] ?? error;
  }

  const answered: BuyerCase[] = [];
  for (const { found, purchase } of due.filter((one) =>
    only ? one.found.case === only : one.found.state === 'summoned',
  )) {
    if (found.state !== 'summoned') {
      const state = found.outcome ? `has ended as ${found.outcome}` : 'has no summons yet';
      throw new InputError(`case ${only} ${state}, so there is nothing to answer`);
    }
    const sending = onChain(context, chainOf(purchase), ({ registry }) =>
      sendAnswer(context, found, purchase.seed, registry),
    );
    await sending.then(
      () => answered.push({ ...found, answered: true }),
      (error: Error) => (only ? Promise.reject(error) : report(error, found.title)),
    );
  }
  if (!only && failures.length > 0) throw failures[0];
  return answered;
}

/** The cases against a Buyer's sales. They are found on the chain, so nobody has to be able to reach the Buyer. */
import { chooseId, reachJudge, saveCaseFile, statusOf } from '../agent/case-status';
import { caseIdOf, type Registry } from '../chain';
import { InputError, plainText } from '../errors';
import { checkAcknowledgement, deliveredAnswer, writeAnswer } from '../protocol/answer';
import { MANIFEST } from '../protocol/manifest';
import { onChain, type Context } from './context';
import type { StoredPurchase } from './store';
import type { BuyerCase } from './types';

type Act = (found: BuyerCase, purchase: StoredPurchase, registry: Registry) => Promise<BuyerCase>;

/** Shows every case to `act`. A chain that cannot be read is reported last, so that it hides no case on another. */
async function eachCase(context: Context, act: Act): Promise<BuyerCase[]> {
  const { store, options } = context;
  const cases: BuyerCase[] = [];
  const failures: unknown[] = [];
  for (const purchase of await store.purchases()) {
    const { work, sale, chain_id: chainId } = purchase;
    if (sale === null || (options.chainId ?? chainId) !== chainId) continue;
    const { title, judge } = MANIFEST.decode(purchase.manifest);
    const named = { chainId, registry: purchase.registry, rpc: purchase.link_rpc };
    await onChain(context, named, async ({ registry, choice }) => {
      const count = await registry.caseCount(work, sale);
      for (let number = 1; number <= count; number++) {
        const id = caseIdOf(work, sale, number);
        const found = await registry.case(id);
        if (!found) break;
        const kept = await store.sql.selectFrom('answers').selectAll().where('id', '=', id).executeTakeFirst();
        const about = { title: plainText(title), judge, answered: !!kept?.acknowledgement, chain: choice };
        cases.push(await act({ ...statusOf(id, found), ...about }, purchase, registry));
      }
    }).catch((error: unknown) => failures.push(error));
  }
  if (failures.length > 0) throw failures[0];
  return cases;
}

export function listCases(context: Context, dir?: string): Promise<BuyerCase[]> {
  return eachCase(context, async (found, _, registry) => {
    if (dir === undefined || found.state !== 'ended') return found;
    const { endpoint: judge } = await reachJudge(registry, context.network, found.judge);
    return {
      ...found,
      caseFile: await saveCaseFile({ registry, account: context.home.account, judge }, found.case, dir),
    };
  });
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

/** The seed leaves only for a case whose Judge has summoned the Buyer on the chain. */
export async function answerCases(context: Context, typed?: string): Promise<BuyerCase[]> {
  const ids = typed === undefined ? [] : (await listCases(context)).map((found) => found.case);
  const only = typed === undefined ? undefined : chooseId('case', typed, ids, 'cardmark buyer cases');
  const answered: BuyerCase[] = [];
  await eachCase(context, async (found, { seed }, registry) => {
    if (found.case === only && found.state !== 'summoned') {
      const state = found.outcome ? `has ended as ${found.outcome}` : 'has no summons yet';
      throw new InputError(`case ${only} ${state}, so there is nothing to answer`);
    }
    if (found.state === 'summoned' && (only === undefined ? !found.answered : found.case === only)) {
      await sendAnswer(context, found, seed, registry);
      answered.push({ ...found, answered: true });
    }
    return found;
  });
  return answered;
}

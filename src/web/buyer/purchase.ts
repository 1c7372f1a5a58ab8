/** From accepted terms to a copy, by the same steps as the command line. */
import { Exchange } from '../../buyer/sale/exchange';
import { Sale } from '../../buyer/sale/steps';
import { freshSeed } from '../../crypto/kdf';
import { JobWorker } from '../../platform/browser/worker';
import { Conversation } from '../../protocol/sale/conversation';
import type { AssemblyJob, Copy } from './assembly/job';
import { fetchGoods } from './downloads';
import { reusedToken, type Invitation } from './invitation';
import { accountOf, type PageStore } from './store';

export type Stage = 'waiting' | 'downloading' | 'picking' | 'assembling';
/** An invitation, with the certificate of its address if the work asks for one. */
export interface Order extends Invitation {
  readonly certificate?: Uint8Array;
}

export type Report = (stage: Stage, share: number) => void;

/** Runs a job while no other tab runs one on this session. A tab that closes lets go. */
export async function alone<T>(session: string, job: () => Promise<T>, onWait?: () => void): Promise<T> {
  const first = await navigator.locks.request(session, { ifAvailable: true }, async (lock) =>
    lock ? { result: await job() } : undefined,
  );
  if (first) return first.result;
  onWait?.();
  return await navigator.locks.request(session, job);
}

async function buy(store: PageStore, order: Order, assembler: JobWorker, report: Report): Promise<Copy> {
  const { session, link, terms, manifest, registry, provider, sources } = order;
  const { work, title, deposit } = terms;
  await provider.checkOpen?.(session);
  const fresh = { session, work, title, deposit, seed: freshSeed(), startedAt: new Date().toISOString(), done: false };
  const purchase = await store.keep('purchases', session, fresh);
  if (purchase.work !== work) throw reusedToken();
  const privateKey = await store.privateKey();

  report('downloading', 0);
  const { lists, packed } = await fetchGoods(sources, manifest, (share) => report('downloading', share));
  const conversation = new Conversation(registry.domain, work, session, manifest);
  const exchange = new Exchange(conversation, store.stateOf(purchase, privateKey), accountOf(privateKey), provider);
  const sale = new Sale(exchange, (_, done, total) => report('picking', done / total));
  const { fingerprint, baseKey } = await sale.pick(link.token, lists, registry, order.certificate);

  report('assembling', 0);
  const job: AssemblyJob = { medium: manifest.medium, packed, fingerprint, baseKey };
  const copy = (await assembler.run(job, (share) => report('assembling', share))) as Copy;
  await store.replace('purchases', session, { ...purchase, done: true });
  return copy;
}

/** Called again, here or in another tab, it goes on from the last stored message and gives the same copy. */
export function getCopy(store: PageStore, order: Order, report: Report): Promise<Copy> {
  const job = (): Promise<Copy> => {
    const assembler = new JobWorker(new URL('assembly-worker.js', import.meta.url));
    return buy(store, order, assembler, report).finally(() => assembler.stop());
  };
  return alone(order.session, job, () => report('waiting', 0));
}

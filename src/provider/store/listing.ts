/** The Provider's works and sales, with the names that it noted. */
import type { SelectQueryBuilder } from 'kysely';
import { depositOf } from '../../protocol/manifest';
import type { ProviderContext } from '../context';
import type { SaleSummary, WorkSummary } from '../types';
import type { Tables } from './schema';

export interface Sold {
  sale: string;
  session: string;
  work: string;
  name: string;
  email: string;
  buyer: string;
}

/** The sales that have a receipt. */
export function soldQuery({
  database,
}: ProviderContext): SelectQueryBuilder<Tables, 'receipts' | 'sales' | 'invitations', Sold> {
  return database.sql
    .selectFrom('receipts')
    .innerJoin('sales', 'sales.session', 'receipts.session')
    .innerJoin('invitations', 'invitations.session', 'receipts.session')
    .select([
      'receipts.sale',
      'receipts.session',
      'receipts.work',
      'invitations.name',
      'invitations.email',
      'sales.buyer',
    ]);
}

export async function listWorks({ workStore, sales }: ProviderContext): Promise<WorkSummary[]> {
  const works: WorkSummary[] = [];
  for (const id of (await workStore.ids()).reverse()) {
    const { manifest, bears } = await workStore.work(id);
    const { title, judge, delivery } = manifest;
    const [invited, sold] = [await sales.count('invitations', id), await sales.count('receipts', id)];
    works.push({ work: id, title, judge, delivery, deposit: depositOf(manifest), bears, invited, sold });
  }
  return works;
}

export async function listSales({ workStore, invitations }: ProviderContext, work?: string): Promise<SaleSummary[]> {
  const rows = await invitations.list((await workStore.choose(work)).id);
  return rows.map(({ name, email, state, buyer, sale, failure }) => ({
    name,
    email,
    state,
    ...(buyer && { buyer }),
    ...(sale && { sale }),
    ...(failure && { failure }),
  }));
}

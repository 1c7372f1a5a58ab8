/**
 * Which cases are before this Judge. Evidence brings its case with it, so the chain is searched only for cases whose
 * evidence has not come, and nothing waits for that search.
 */
import { UNSETTLED_BLOCKS } from '../chain';
import type { JudgeContext } from './context';

/** Oldest first. */
export async function knownCases({ sql }: JudgeContext): Promise<string[]> {
  return (await sql.selectFrom('cases').select('id').orderBy('created_at').execute()).map((row) => row.id);
}

/** Notes the first block not yet searched. */
export function searchFrom({ sql }: JudgeContext, block: number): Promise<void> {
  return sql.transaction().execute(async (change) => {
    await change.deleteFrom('scan').execute();
    await change.insertInto('scan').values({ next_block: block }).execute();
  });
}

/** Enters newly opened cases, from at most so many pages of logs. Its place is kept after every page. */
export async function searchChain(context: JudgeContext, mostPages: number): Promise<void> {
  const { sql, registry, writer } = context;
  const kept = (await sql.selectFrom('scan').selectAll().executeTakeFirst())?.next_block;
  let pages = 0;
  const from = kept === undefined ? undefined : Math.max(0, kept - UNSETTLED_BLOCKS);
  for await (const { cases, nextBlock } of registry.casesBefore(writer.address, from)) {
    for (const id of cases) await context.enter(await context.chainCase(id, true));
    if (nextBlock !== kept) await searchFrom(context, nextBlock);
    if (++pages >= mostPages) return;
  }
}

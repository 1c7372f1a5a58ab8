/**
 * From the suspect files of one work to its suspects. The files may come from several Buyers, whose marks would blur if
 * they were only added up. So each is weighed alone; and a collection's also all together, and those together that
 * point to nobody alone.
 */
import { addWords } from '../../media/collection';
import { MOST_LEAKS } from '../../protocol/dispute/shown-files';
import { suspicionLevel, type SoftWord } from '../../tardos';
import type { ProviderContext } from '../context';
import { soldQuery } from '../store/listing';
import type { StoredReceipt } from '../store/sale-store';
import type { Work } from '../store/work-store';
import type { RankedSale } from '../types';
import { chanceOf, type Match } from './search';
import { MOST_SUSPECTS, scorerOf, SHOWN, weigh, type Scored, type Weighing } from './suspects';

/** A halfword this telling needs no more files, each of which the Judge would have to audit. */
const AMPLE = 1e-60;

export interface Lead {
  readonly work: Work;
  /** The most telling first. */
  readonly matches: readonly Match[];
  readonly ranking: readonly RankedSale[];
  readonly sales: number;
}

const wordsOf = (matches: readonly Match[]): SoftWord[] =>
  matches.flatMap(({ reading }) => (reading.kind === 'marked' ? reading.word : []));

export function wordOf(matches: readonly Match[]): SoftWord {
  return addWords(wordsOf(matches));
}

async function weighings(context: ProviderContext, work: Work, marked: readonly Match[]): Promise<Weighing[]> {
  const all = marked.flatMap(({ weighing }) => weighing ?? []);
  if (work.manifest.medium !== 'collection') return all;
  const faint = marked.filter(({ weighing }) => !weighing?.hasSuspect);
  for (const group of faint.length === marked.length ? [marked] : [marked, faint]) {
    if (group.length > 1) all.push(await weigh(context, work, wordOf(group)));
  }
  return all;
}

/** The marked files that make the best case against a sale. They are chosen by its halfword, which the Judge does not score. */
export async function filesAgainst(
  context: ProviderContext,
  { work, matches }: Pick<Lead, 'work' | 'matches'>,
  session: string,
): Promise<Match[]> {
  const marked = matches.filter(({ weighing }) => weighing);
  if (marked.length <= 1) return marked;
  const { halfword } = (await context.sales.receipt(session)) as StoredReceipt;
  const chanceBy = (files: readonly Match[]): number => {
    const scorer = scorerOf(work, wordOf(files));
    return scorer.tail(scorer.score(halfword, 0));
  };
  const alone = marked.map((match) => ({ files: [match], chance: chanceBy([match]) }));
  alone.sort((a, b) => a.chance - b.chance);
  const most = work.manifest.medium === 'collection' ? Math.min(MOST_LEAKS, marked.length) : 1;
  let [best] = alone;
  for (let count = 2; count <= most && best.chance > AMPLE; count++) {
    const files = alone.slice(0, count).flatMap((one) => one.files);
    const chance = chanceBy(files);
    if (chance < best.chance) best = { files, chance };
  }
  return best.files;
}

/** @param namesFiles - Whether to say of each suspect which files point to them. */
export async function leadOf(context: ProviderContext, found: readonly Match[], namesFiles: boolean): Promise<Lead> {
  const { work } = found[0];
  const matches = [...found].sort((a, b) => chanceOf(a) - chanceOf(b));
  const marked = matches.filter(({ weighing }) => weighing);
  const tests = await weighings(context, work, marked);
  const sales = tests[0]?.sales ?? (await context.sales.count('receipts', work.id));
  const best = new Map<number, Scored>();
  const scores = tests.flatMap((test) => test.best).sort((a, b) => a.chance - b.chance || b.halfscore - a.halfscore);
  for (const scored of scores) if (!best.has(scored.ordinal)) best.set(scored.ordinal, scored);

  const ranking: RankedSale[] = [];
  for (const { ordinal, halfscore, chance: once } of [...best.values()].slice(0, MOST_SUSPECTS)) {
    // Each weighing is one more chance for an innocent to stand out.
    const chance = Math.min(1, once * tests.length);
    const suspect = chance <= suspicionLevel(sales);
    if (!suspect && ranking.length >= SHOWN) break;
    const { sale, session, name, email, buyer } = await soldQuery(context)
      .where('receipts.work', '=', work.id)
      .where('receipts.ordinal', '=', ordinal)
      .executeTakeFirstOrThrow();
    const against = namesFiles && suspect && (await filesAgainst(context, { work, matches }, session));
    const files = against && { files: against.map(({ leak }) => leak.name) };
    ranking.push({ sale, name, email, buyer, halfscore, chance, suspect, ...files });
  }
  return { work, matches, ranking, sales };
}

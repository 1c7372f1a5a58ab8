/** Finds the work that a leak belongs to, reads it, and ranks that work's Buyers by their halfwords. */
import { basename } from 'node:path';
import { fileError, InputError } from '../../errors';
import { canLeakAs, loadMedium, mediumOf } from '../../media';
import type { Reading } from '../../media/medium';
import { markingOf, splitPositions } from '../../protocol/work-secrets';
import { renderTraceReport, type TraceReport } from '../../report';
import { exists, writeWhole } from '../../storage/files';
import { Halfscorer, suspicionLevel } from '../../tardos';
import type { ProviderContext } from '../context';
import { soldQuery } from '../store/listing';
import type { Work } from '../store/work-store';
import type { RankedSale, Trace, TraceOptions } from '../types';
import { rank } from './ranking';

const MOST_SUSPECTS = 100;
const SHOWN = 10;

interface Lead {
  readonly work: Work;
  readonly reading: Exclude<Reading, { kind: 'unrelated' }>;
  readonly ranking: readonly RankedSale[];
  readonly sales: number;
}

async function follow(context: ProviderContext, work: Work, leak: string): Promise<Lead | undefined> {
  const { shape, decoder } = work.manifest;
  const original = await context.workStore.original(work.id);
  const reading = await original.read(markingOf(work.manifest, work), leak);
  if (reading.kind === 'unrelated') return undefined;
  if (reading.kind === 'unmarked')
    return { work, reading, ranking: [], sales: await context.sales.count('receipts', work.id) };

  const positions = splitPositions(work.seed, shape).halfword;
  const scorer = new Halfscorer({ word: reading.word, biases: work.biases, positions, decoder });
  const { best, sales } = await rank(context.batches.pages(work.id), scorer, MOST_SUSPECTS);
  const ranking: RankedSale[] = [];
  for (const { ordinal, halfscore } of best) {
    const chance = scorer.tail(halfscore);
    const suspect = chance <= suspicionLevel(sales);
    if (!suspect && ranking.length >= SHOWN) break;
    const { sale, name, email, buyer } = await soldQuery(context)
      .where('receipts.work', '=', work.id)
      .where('receipts.ordinal', '=', ordinal)
      .executeTakeFirstOrThrow();
    ranking.push({ sale, name, email, buyer, halfscore, chance, suspect });
  }
  return { work, reading, ranking, sales };
}

/** One file may have been published twice, so a work without suspects does not end the search. */
export async function findLead(context: ProviderContext, leak: string, only?: string): Promise<Lead | undefined> {
  const medium = await mediumOf(leak);
  const ids = await context.workStore.ids();
  // With nothing published, `choose` says so.
  const candidates = only !== undefined || ids.length === 0 ? [(await context.workStore.choose(only)).id] : ids;
  let found: Lead | undefined;
  for (const [done, id] of candidates.entries()) {
    context.progress('Reading the leak', done, candidates.length);
    const work = await context.workStore.work(id);
    const lead = canLeakAs(work.manifest.medium, medium) ? await follow(context, work, leak) : undefined;
    if (lead && (!found || lead.reading.kind === 'marked')) found = lead;
    if (lead?.ranking[0]?.suspect) break;
  }
  context.progress('Reading the leak', candidates.length, candidates.length);
  return found;
}

async function reportOf({ workStore }: ProviderContext, leak: string, lead?: Lead): Promise<TraceReport> {
  const leakName = basename(leak);
  if (!lead) return { leakName, finding: 'unrelated', ranking: [] };
  const { work, reading, ranking, sales } = lead;
  const { medium, title } = work.manifest;
  const matched = reading.kind === 'marked' ? await reading.previews?.() : undefined;
  const comparison = {
    medium,
    original: matched?.original ?? (await loadMedium(medium).preview(workStore.originalPath(work.originalHash))),
    leak: matched?.leak ?? (await loadMedium(medium).preview(leak)),
    ...(reading.kind === 'marked'
      ? { regions: reading.regions, summary: reading.summary }
      : { regions: [], summary: '' }),
  };
  return { leakName, finding: reading.kind, work: { id: work.id, title, sales }, comparison, ranking };
}

async function writeReport(path: string, report: TraceReport): Promise<void> {
  // One slip of the flag would otherwise put the page in the place of the leak.
  if (!/\.html?$/i.test(path) && (await exists(path))) {
    throw new InputError(`${path} is in the way of the report: name an .html file`);
  }
  await writeWhole(path, renderTraceReport(report)).catch((error: NodeJS.ErrnoException) => {
    throw fileError(error, error.code === 'ENOENT' ? `the folder of ${path}` : path);
  });
}

/** Writes the report if one is asked for, and leaves out of the result what the Provider keeps secret. */
export async function present(
  context: ProviderContext,
  leak: string,
  lead: Lead | undefined,
  { report, compare }: TraceOptions,
): Promise<Trace> {
  if (report !== undefined) await writeReport(report, await reportOf(context, leak, lead));
  if (!lead) return { finding: 'unrelated', ranking: [] };
  const { work, reading, ranking } = lead;
  const summary = reading.kind === 'marked' ? reading.summary : undefined;
  const shown = compare && { comparison: (await reportOf(context, leak, lead)).comparison };
  return { finding: reading.kind, work: work.id, title: work.manifest.title, summary, ranking, ...shown };
}

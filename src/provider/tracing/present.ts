/** What a trace shows: its result, which leaves out all that the Provider keeps secret, and its report. */
import { basename, resolve } from 'node:path';
import { fileError, InputError } from '../../errors';
import { loadMedium } from '../../media';
import { renderFolderReport, renderTraceReport, type Comparison, type TraceReport } from '../../report';
import { exists, writeWhole } from '../../storage/files';
import type { ProviderContext } from '../context';
import type { Trace, TracedWork, TraceOptions } from '../types';
import type { Lead } from './leads';
import { readAgainst } from './search';
import { describeMatch, type Inquiry } from './trace';

async function comparisonOf(context: ProviderContext, { matches }: Lead, readAgain: boolean): Promise<Comparison> {
  const [{ part, leak, reading: first }] = matches;
  const reading = readAgain ? await readAgainst(context, part, leak.path) : first;
  const { regions = [], summary = '', previews } = reading.kind === 'marked' ? reading : {};
  const medium = loadMedium(part.medium);
  const pictures = (await previews?.()) ?? {
    original: await medium.preview(context.workStore.originalPath(part.hash)),
    leak: await medium.preview(leak.path),
  };
  return { medium: part.medium, ...pictures, regions, summary };
}

function reportOf({ work, matches, ranking, sales }: Lead, comparison?: Comparison): TraceReport {
  const [{ leak, part, reading }] = matches;
  const found = { id: work.id, title: work.manifest.title, sales, original: part.name };
  return { leakName: leak.name, finding: reading.kind, work: found, comparison, ranking };
}

async function writeReport(path: string, page: string): Promise<void> {
  // One slip of the flag would otherwise put the page in the place of the leak.
  if (!/\.html?$/i.test(path) && (await exists(path))) {
    throw new InputError(`${path} is in the way of the report: name an .html file`);
  }
  await writeWhole(path, page).catch((error: NodeJS.ErrnoException) => {
    throw fileError(error, error.code === 'ENOENT' ? `the folder of ${path}` : path);
  });
}

export async function present(
  context: ProviderContext,
  path: string,
  { leads, files }: Inquiry,
  { report, compare }: TraceOptions,
): Promise<Trace> {
  const comparisons: Comparison[] = [];
  if (compare || report !== undefined) {
    for (const lead of leads) comparisons.push(await comparisonOf(context, lead, !!files));
  }
  if (report !== undefined) {
    const name = basename(resolve(path));
    const reports = leads.map((lead, i) => reportOf(lead, comparisons[i]));
    const page = files
      ? renderFolderReport({ folderName: name, works: reports, files })
      : renderTraceReport(reports[0] ?? { leakName: name, finding: 'unrelated', ranking: [] });
    await writeReport(report, page);
  }
  const works = leads.map(({ matches, ranking }, i): TracedWork => ({
    ...describeMatch(matches[0]),
    ranking,
    ...(compare && { comparison: comparisons[i] }),
  }));
  return { ...(works[0] ?? { finding: 'unrelated', ranking: [] }), ...(files && { works, files }) };
}

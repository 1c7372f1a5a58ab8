/** Traces a suspect file, or each in a folder of them, to the works that they show and those works' suspects. */
import { basename } from 'node:path';
import { fileError, plainText } from '../../errors';
import { mediumOf } from '../../media';
import { isFolder, listFolder } from '../../media/collection';
import { digestFile } from '../../storage/files';
import type { ProviderContext } from '../context';
import type { TracedFile, TraceOptions } from '../types';
import { leadOf, type Lead } from './leads';
import { search, UnreadableLeak, type Leak, type Match, type Scope } from './search';

export interface Inquiry {
  /** The strongest first. */
  readonly leads: readonly Lead[];
  /** Only for a folder. */
  readonly files?: readonly TracedFile[];
}

export function describeMatch({
  work,
  part,
  reading,
}: Match): Omit<TracedFile, 'name'> & { finding: Match['reading']['kind'] } {
  const summary = reading.kind === 'marked' ? reading.summary : undefined;
  const original = part.name !== undefined && { original: part.name };
  return { finding: reading.kind, work: work.id, title: work.manifest.title, ...original, summary };
}

/** A reading's previews keep its original open, which hundreds may not. The one that is shown is read again. */
function withoutPreviews(match: Match): Match {
  const { reading } = match;
  return reading.kind === 'marked' ? { ...match, reading: { ...reading, previews: undefined } } : match;
}

async function searchFolder(context: ProviderContext, leaks: readonly Leak[], scope: Scope): Promise<Inquiry> {
  const byWork = new Map<string, Match[]>();
  const examine = async (leak: Leak): Promise<Omit<TracedFile, 'name'>> => {
    try {
      const match = await search(context, leak, scope, () => undefined);
      if (!match) return { finding: 'unrelated' };
      byWork.set(match.work.id, [...(byWork.get(match.work.id) ?? []), withoutPreviews(match)]);
      return describeMatch(match);
    } catch (error) {
      if (!(error instanceof UnreadableLeak)) throw error;
      return { finding: 'unreadable', summary: plainText(error.message.replaceAll(leak.path, leak.name)) };
    }
  };
  const files: TracedFile[] = [];
  // The same bytes under a second name are no second piece of evidence.
  const known = new Map<string, Omit<TracedFile, 'name'>>();
  for (const leak of leaks) {
    context.progress('Reading the files', files.length, leaks.length);
    const { hash } = await digestFile('leak', leak.path).catch((error: unknown) => {
      throw fileError(error);
    });
    const traced = known.get(hash) ?? (await examine(leak));
    known.set(hash, traced);
    files.push({ name: leak.name, ...traced });
  }
  context.progress('Reading the files', leaks.length, leaks.length);
  const leads: Lead[] = [];
  for (const matches of byWork.values()) leads.push(await leadOf(context, matches, true));
  const strength = ({ ranking, matches }: Lead): number => ranking[0]?.chance ?? (matches[0].weighing ? 2 : 3);
  return { leads: leads.sort((a, b) => strength(a) - strength(b)), files };
}

export async function inquire(context: ProviderContext, path: string, { work, quick }: TraceOptions): Promise<Inquiry> {
  const ids = await context.workStore.ids();
  // With nothing published, `choose` says so.
  const works = work !== undefined || ids.length === 0 ? [(await context.workStore.choose(work)).id] : ids;
  const folder = (await isFolder(path)) ? await listFolder(path) : undefined;
  // Indexing may take long, and a mistyped path should not wait for it.
  if (!folder) await mediumOf(path);
  const scope = { entries: await context.catalogue.toSearch(works, context.progress), quick };
  if (folder) return searchFolder(context, folder.files, scope);
  const match = await search(context, { name: basename(path), path }, scope, context.progress);
  return { leads: match ? [await leadOf(context, [match], false)] : [] };
}

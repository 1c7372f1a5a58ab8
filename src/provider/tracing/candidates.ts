/**
 * The order in which a leak is read against the published files: those that the catalogue finds in it, those that have
 * no index, and then all the others. The index thus decides how soon a work is found, and not whether.
 */
import { CardmarkError } from '../../errors';
import type { FileMedium } from '../../medium-names';
import type { ProviderContext } from '../context';
import { isIndexed, loadIndexer, type Entry } from '../store/catalogue';
import type { Part } from '../store/work-store';

export interface Candidate {
  readonly part: Part;
  /** Whether it has an index, and that did not find it. All that follow such a one are too. */
  readonly unlikely: boolean;
}

export async function* inOrder(
  { catalogue }: ProviderContext,
  entries: readonly Entry[],
  leak: { readonly medium: FileMedium; readonly path: string },
): AsyncGenerator<Candidate> {
  if (entries.length <= 1) return yield* entries.map((part) => ({ part, unlikely: false }));
  const left = new Map(entries.map((_, file) => [file, 0]));
  const lists = loadIndexer().suggest(entries, (file) => catalogue.thumbnails(entries[file]), leak);
  try {
    for await (const list of lists) {
      for (const { file, score, likely } of list.sort((a, b) => b.score - a.score || a.file - b.file)) {
        const held = left.get(file);
        if (held === undefined) continue;
        left.set(file, Math.max(held, score));
        if (likely && left.delete(file)) yield { part: entries[file], unlikely: false };
      }
    }
  } catch (error) {
    // A reader may still make something of a leak that the index cannot, and otherwise says what is wrong with it.
    if (!(error instanceof CardmarkError)) throw error;
    for (const file of left.keys()) yield { part: entries[file], unlikely: false };
    return;
  }
  const rest = [...left].sort((a, b) => b[1] - a[1]).map(([file]) => entries[file]);
  for (const part of rest) if (!isIndexed(part)) yield { part, unlikely: false };
  for (const part of rest) if (isIndexed(part)) yield { part, unlikely: true };
}

/** Finds the file, among all that are published, that one suspect file shows, and reads it. */
import { InputError, isDiskTrouble } from '../../errors';
import { canLeakAs, mediumOf } from '../../media';
import { fileMarking } from '../../media/collection';
import { MissingToolError, type Reading } from '../../media/medium';
import type { Progress } from '../../progress';
import { markingOf } from '../../protocol/work-secrets';
import type { ProviderContext } from '../context';
import type { Part, Work } from '../store/work-store';
import { weigh, type Weighing } from './suspects';

/** A suspect file. Its name is for people. */
export interface Leak {
  readonly name: string;
  readonly path: string;
}

export interface Match {
  readonly leak: Leak;
  readonly work: Work;
  readonly part: Part;
  readonly reading: Exclude<Reading, { kind: 'unrelated' }>;
  /** Of this file alone, if it is marked. */
  readonly weighing?: Weighing;
}

/** A suspect file that cannot be decoded. In a folder, it does not stop the others from being read. */
export class UnreadableLeak extends InputError {}

function unreadable(error: unknown): never {
  const ours = !(error instanceof InputError) || error instanceof MissingToolError || isDiskTrouble(error);
  throw ours ? error : new UnreadableLeak(error.message, { cause: error });
}

export async function readAgainst({ workStore }: ProviderContext, part: Part, leak: string): Promise<Reading> {
  const work = await workStore.work(part.work);
  const marking = markingOf(work.manifest, work);
  const original = await workStore.original(part);
  return original.read(part.index === undefined ? marking : fileMarking(marking, part.index), leak).catch(unreadable);
}

/** One file may have been published twice, so a work without suspects does not end the search. */
export async function search(
  context: ProviderContext,
  leak: Leak,
  works: readonly string[],
  progress: Progress,
): Promise<Match | undefined> {
  const medium = await mediumOf(leak.path).catch(unreadable);
  const parts: Part[] = [];
  for (const id of works) parts.push(...(await context.workStore.parts(id)));
  const candidates = parts.filter((part) => canLeakAs(part.medium, medium));
  let found: Match | undefined;
  for (const [done, part] of candidates.entries()) {
    progress('Reading the leak', done, candidates.length);
    const reading = await readAgainst(context, part, leak.path);
    if (reading.kind === 'unrelated') continue;
    const work = await context.workStore.work(part.work);
    const weighing = reading.kind === 'marked' ? await weigh(context, work, reading.word) : undefined;
    if (!found || weighing) found = { leak, work, part, reading, weighing };
    if (weighing?.hasSuspect) break;
  }
  progress('Reading the leak', candidates.length, candidates.length);
  return found;
}

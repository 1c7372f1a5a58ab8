/** Finds the file, among all that are published, that one suspect file shows, and reads it. */
import { InputError, isDiskTrouble } from '../../errors';
import { canLeakAs, mediumOf } from '../../media';
import { fileMarking } from '../../media/collection';
import { MissingToolError, type Reading } from '../../media/medium';
import type { FileMedium } from '../../medium-names';
import type { Progress } from '../../progress';
import { markingOf } from '../../protocol/work-secrets';
import { digestFile } from '../../storage/files';
import type { ProviderContext } from '../context';
import type { Entry } from '../store/catalogue';
import type { Part, Work } from '../store/work-store';
import { inOrder } from './candidates';
import { weigh, type Weighing } from './suspects';

/** A suspect file. Its name is for people. */
export interface Leak {
  readonly name: string;
  readonly path: string;
}

/** The published files to search, newest first. */
export interface Scope {
  readonly entries: readonly Entry[];
  readonly quick?: boolean;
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

/** The lower, the more it tells: a mark before none, and a high halfscore before a low one. */
export const chanceOf = (match?: Match): number =>
  match?.weighing ? (match.weighing.best[0]?.chance ?? 1) : match ? 2 : 3;

/**
 * One file may have been published twice, so only a suspect ends the search at once. The files that the index does not
 * suggest are spared once a mark has been found, or if the leak is an original, byte for byte.
 */
export async function search(
  context: ProviderContext,
  leak: Leak,
  { entries, quick }: Scope,
  progress: Progress,
): Promise<Match | undefined> {
  const medium = await mediumOf(leak.path).catch(unreadable);
  const possible = entries.filter((entry) => canLeakAs(entry.medium, medium));
  const isOriginal = async ({ part }: Match): Promise<boolean> =>
    (await digestFile('original', leak.path)).hash === part.hash;
  let found: Match | undefined;
  let [done, explained, decoded] = [0, false, false];
  // What one medium cannot decode another may, such as a video with no sound.
  const refusals = new Map<FileMedium, UnreadableLeak>();
  progress('Reading the leak', 0, possible.length);
  for await (const { part, unlikely } of inOrder(context, possible, { medium, path: leak.path })) {
    if (unlikely && (quick || explained)) break;
    progress('Reading the leak', done++, possible.length);
    if (refusals.has(part.medium)) continue;
    const reading = await readAgainst(context, part, leak.path).catch((error: unknown) => {
      if (!(error instanceof UnreadableLeak)) throw error;
      refusals.set(part.medium, error);
    });
    decoded ||= !!reading;
    if (!reading || reading.kind === 'unrelated') continue;
    const work = await context.workStore.work(part.work);
    const weighing = reading.kind === 'marked' ? await weigh(context, work, reading.word) : undefined;
    const match = { leak, work, part, reading, weighing };
    if (chanceOf(match) < chanceOf(found)) found = match;
    if (weighing?.hasSuspect) break;
    if (weighing || (await isOriginal(match))) [found, explained] = [found?.weighing ? found : match, true];
  }
  progress('Reading the leak', possible.length, possible.length);
  const [refusal] = refusals.values();
  if (refusal && !decoded) throw refusal;
  return found;
}

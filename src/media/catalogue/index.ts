/**
 * A small index of each published file, by which the few that a leak may show are found among thousands. It only says
 * where to look first: whether a leak holds a work's mark is for that work's reader to say.
 */
import type { FileMedium } from '../../medium-names';
import { asWhole, byFeatures, type Hint, type Shelf } from './find-views';
import { picturesOf } from './pictures-of';
import { findSounds, hashOfSound, hearLeak, OTHER_SPEEDS } from './sounds';
import { viewOf, wordsOf, type Thumbnail, type View } from './views';

export type { Thumbnail, View };

const FEATURES = 400;
/** The pages or frames that are taken of a work, and of a leak. */
const MOST_VIEWS = { work: 64, leak: 4 };

/** A video's sound finds a clip between the frames that are indexed. */
const isHeard = (medium: FileMedium): boolean => medium === 'audio' || medium === 'video';

/** What a search goes through. A file with neither views nor sound has no index. */
export interface FileIndex {
  readonly views: readonly View[];
  readonly sound: Uint8Array;
}

/** A file, by its place among those searched. */
export interface Suggestion {
  readonly file: number;
  /** Higher is better. */
  readonly score: number;
  /** Whether the index has found it in the leak, and does not merely prefer it. */
  readonly likely: boolean;
}

/** The thumbnails, one for each view, are needed only for a few files in a search. */
export async function indexFile(medium: FileMedium, path: string): Promise<FileIndex & { thumbnails: Thumbnail[] }> {
  const [views, thumbnails]: [View[], Thumbnail[]] = [[], []];
  for await (const picture of picturesOf(medium, path, MOST_VIEWS.work)) {
    const { view, thumbnail } = await viewOf(picture, FEATURES);
    views.push(view);
    thumbnails.push(thumbnail);
  }
  return { views, thumbnails, sound: isHeard(medium) ? await hashOfSound(path) : new Uint8Array(0) };
}

/** Yields lists of suggestions, the cheapest to make first. The caller stops asking once it has found its work. */
export async function* suggest(
  files: readonly FileIndex[],
  thumbnailsOf: (file: number) => Promise<readonly Thumbnail[]>,
  leak: { readonly medium: FileMedium; readonly path: string },
): AsyncGenerator<Suggestion[]> {
  const owners = files.flatMap(({ views }, file) => views.map((_, place) => ({ file, place })));
  const shelf: Shelf = {
    views: files.flatMap(({ views }) => views),
    thumbnail: async (view) => (await thumbnailsOf(owners[view].file)).at(owners[view].place),
  };
  const ofFiles = (hints: Hint[]): Suggestion[] =>
    hints.map(({ view, ...hint }) => ({ file: owners[view].file, ...hint }));
  const sounds = files.map(({ sound }) => wordsOf(sound));
  const heard = isHeard(leak.medium) && sounds.some(({ length }) => length > 0) && (await hearLeak(leak.path));
  const bySound = async (speed: number): Promise<Suggestion[]> =>
    heard ? (await findSounds(sounds, heard, speed)).map((found, file) => ({ file, ...found })) : [];

  const asItIs = await bySound(1);
  // Several videos may have the same music, and their frames must then decide.
  if (asItIs.filter(({ likely }) => likely).length <= 1) yield asItIs;
  for await (const picture of owners.length > 0 ? picturesOf(leak.medium, leak.path, MOST_VIEWS.leak) : []) {
    yield ofFiles(await asWhole(shelf, picture));
    for await (const hints of byFeatures(shelf, picture)) yield ofFiles(hints);
  }
  yield asItIs;
  for (const speed of OTHER_SPEEDS) yield await bySound(speed);
}

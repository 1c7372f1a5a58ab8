/**
 * A small index of each published file, by which the few that a leak may show are found among thousands. It only says
 * where to look first: whether a leak holds a work's mark is for that work's reader to say.
 */
import type { FileMedium } from '../../medium-names';
import { asWhole, byFeatures, type Hint, type Shelf } from './find-views';
import { picturesOf } from './pictures-of';
import { findSounds, hashOfSound } from './sounds';
import { viewOf, wordsOf, type Thumbnail, type View } from './views';

export type { Thumbnail, View };

const FEATURES = 400;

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
  for await (const picture of picturesOf(medium, path)) {
    const { view, thumbnail } = await viewOf(picture, FEATURES);
    views.push(view);
    thumbnails.push(thumbnail);
  }
  return { views, thumbnails, sound: medium === 'audio' ? await hashOfSound(path) : new Uint8Array(0) };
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
  if (owners.length > 0) {
    for await (const picture of picturesOf(leak.medium, leak.path)) {
      yield ofFiles(await asWhole(shelf, picture));
      for await (const hints of byFeatures(shelf, picture)) yield ofFiles(hints);
    }
  }
  if (leak.medium !== 'image' && files.some(({ sound }) => sound.length > 0)) {
    const sounds = files.map(({ sound }) => wordsOf(sound));
    for await (const found of findSounds(sounds, leak.path)) yield found.map((one, file) => ({ file, ...one }));
  }
}

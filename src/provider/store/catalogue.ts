/**
 * Keeps the index of each work, in the home's `catalogue` folder and locked by the vault, since it shows the originals.
 * It is all derived: whatever is missing, damaged or of another version is made again when it is next needed.
 */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { LRUCache } from 'lru-cache';
import * as P from 'micro-packed';
import { CardmarkError, isDiskTrouble } from '../../errors';
import type { FileIndex, Thumbnail } from '../../media/catalogue';
import { FILE_MEDIA } from '../../medium-names';
import { loadNative } from '../../native';
import type { Progress } from '../../progress';
import { blob, hex32, oneOf } from '../../protocol/format';
import { makeFolder, writeWhole } from '../../storage/files';
import type { Home } from '../../storage/home';
import type { Part, WorkStore } from './work-store';

/** Part of the place that a file is locked for, so that one of another version opens no more than a damaged one. */
const VERSION = 2;
const MOST_HELD_BYTES = 2 ** 28;

const ENTRIES = P.array(
  P.U32BE,
  P.struct({
    medium: oneOf(FILE_MEDIA),
    hash: hex32,
    // As one value, since the coder takes an optional 0 for none.
    inCollection: P.optional(P.bool, P.struct({ index: P.U32BE, name: P.string(P.U16BE) })),
    views: P.array(P.U32BE, P.struct({ signature: blob, features: blob })),
    sound: blob,
  }),
);
const THUMBNAILS = P.array(P.U32BE, P.struct({ width: P.U32BE, height: P.U32BE, levels: blob }));

export type Entry = Part & FileIndex;

export function isIndexed({ views, sound }: FileIndex): boolean {
  return views.length + sound.length > 0;
}

function bytesOf({ views, sound }: FileIndex): number {
  return views.reduce((sum, { signature, features }) => sum + signature.length + features.length, sound.length);
}

export function loadIndexer(): typeof import('../../media/catalogue') {
  const load = (): unknown => createRequire(__filename)('../../media/catalogue');
  return loadNative('sharp', load) as typeof import('../../media/catalogue');
}

/** Trouble with a file or a disk must cost no more than the index. A fault of ours is passed on. */
function without<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (error instanceof CardmarkError || isDiskTrouble(error)) return fallback;
    throw error;
  };
}

export class Catalogue {
  readonly #held = new LRUCache<string, Entry[]>({
    maxSize: MOST_HELD_BYTES,
    sizeCalculation: (entries) => entries.reduce((sum, entry) => sum + bytesOf(entry), 1),
  });

  constructor(
    private readonly home: Home,
    private readonly works: WorkStore,
  ) {}

  /** What a search of these works goes through. A lone file is simply read, so it needs no index. */
  async toSearch(works: readonly string[], progress: Progress): Promise<Entry[]> {
    const parts = works.length === 1 ? await this.works.parts(works[0]) : [];
    return parts.length === 1 ? [{ ...parts[0], views: [], sound: new Uint8Array(0) }] : this.entries(works, progress);
  }

  /** Every marked file of these works, in their order. */
  async entries(works: readonly string[], progress: Progress): Promise<Entry[]> {
    const found = works.map((work) => this.#held.get(work) ?? this.#stored(work));
    const wanting = [...works.keys()].filter((i) => !this.#held.has(works[i]) && !found[i]?.every(isIndexed));
    for (const [done, i] of wanting.entries()) {
      const overall: Progress = (stage, files, total) =>
        progress(stage, done + Number(files === total), wanting.length);
      found[i] = await this.add(works[i], wanting.length === 1 ? progress : overall, found[i]);
    }
    return found.flatMap((entries) => entries ?? []);
  }

  /** Indexes a work. A file that cannot be read just now is left with no index, and a later run tries it again. */
  async add(work: string, progress: Progress, known: readonly Entry[] = []): Promise<Entry[]> {
    const parts = await this.works.parts(work);
    const entries: Entry[] = [];
    for (const [i, part] of parts.entries()) {
      progress('Indexing', i, parts.length);
      const made = i < known.length && isIndexed(known[i]) ? known[i] : await this.#index(part);
      entries.push({ ...part, views: made?.views ?? [], sound: made?.sound ?? new Uint8Array(0) });
    }
    progress('Indexing', parts.length, parts.length);
    const rows = entries.map(({ index, name = '', views, ...rest }) => ({
      ...rest,
      views: [...views],
      inCollection: index === undefined ? undefined : { index, name },
    }));
    await this.#write(work, ENTRIES.encode(rows));
    this.#held.set(work, entries);
    return entries;
  }

  async thumbnails(part: Part): Promise<Thumbnail[]> {
    const stored = this.#read(part.hash);
    return stored ? THUMBNAILS.decode(stored) : ((await this.#index(part))?.thumbnails ?? []);
  }

  async #index({ medium, hash }: Part): Promise<(FileIndex & { thumbnails: Thumbnail[] }) | undefined> {
    const made = await loadIndexer().indexFile(medium, this.works.originalPath(hash)).catch(without(undefined));
    if (made?.thumbnails.length) await this.#write(hash, THUMBNAILS.encode(made.thumbnails));
    return made;
  }

  #stored(work: string): Entry[] | undefined {
    const stored = this.#read(work);
    const entries =
      stored && ENTRIES.decode(stored).map(({ inCollection, ...rest }) => ({ ...rest, ...inCollection, work }));
    if (entries?.every(isIndexed)) this.#held.set(work, entries);
    return entries;
  }

  /** It does not wait, since a thousand small reads would spend longer in the queue than on the disk. */
  #read(name: string): Buffer | undefined {
    try {
      return this.home.vault.unlock(`index ${VERSION} of ${name}`, readFileSync(this.home.path('catalogue', name)));
    } catch (error) {
      return without(undefined)(error);
    }
  }

  async #write(name: string, content: Uint8Array): Promise<void> {
    const locked = this.home.vault.lock(`index ${VERSION} of ${name}`, content);
    await makeFolder(this.home.path('catalogue'))
      .then(() => writeWhole(this.home.path('catalogue', name), locked))
      .catch(without(undefined));
  }
}

/** The Provider's works: their rows, their files, and a few of each kept in memory. */
import { readFile } from 'node:fs/promises';
import type { Kysely } from 'kysely';
import { LRUCache } from 'lru-cache';
import * as P from 'micro-packed';
import { InputError, ProtocolError } from '../../errors';
import { loadMedium } from '../../media';
import { MOST_FILES } from '../../media/collection';
import type { Original } from '../../media/medium';
import type { FileMedium } from '../../medium-names';
import { chooseId } from '../../party/choose-id';
import type { Progress } from '../../progress';
import { committedFile, commitToFiles, type CommittedFile } from '../../protocol/dispute/shown-files';
import { bytes32, format, list } from '../../protocol/format';
import { listsRoot } from '../../protocol/lists';
import { LIMITS, MANIFEST, type Manifest } from '../../protocol/manifest';
import { unlockVersions, type Versions } from '../../protocol/package';
import { PieceHashes } from '../../protocol/package-pieces';
import { CARD_BYTES } from '../../protocol/position-secrets';
import type { WorkSecret } from '../../protocol/work-secrets';
import { digestFile, exists } from '../../storage/files';
import type { Home } from '../../storage/home';
import { unpack } from '../../storage/package-file';
import type { Tables } from './schema';

const MOST = LIMITS.positions.most;
const SECRET = format('work-secret', P.struct({ seed: bytes32, ones: list(P.U16BE, MOST) }), 2 * MOST);
/** What a collection keeps in the place of an original. Its marked files are kept beside it. */
export const FILE_LIST = format('file-list', list(committedFile, MOST_FILES), 1024 * MOST_FILES);

export interface Work extends WorkSecret {
  readonly id: string;
  readonly manifest: Manifest;
  readonly manifestBytes: Uint8Array;
  readonly originalHash: string;
  readonly bears: number;
}

/** A marked file: the one of its work, or one of a collection, which has an index and a name there. */
export interface Part {
  readonly work: string;
  readonly medium: FileMedium;
  /** Of its original. */
  readonly hash: string;
  readonly index?: number;
  readonly name?: string;
}

export function damagedFile(path: string): InputError {
  return new InputError(`${path} is not what was published: restore it from a backup`);
}

interface Recent<T> {
  (id: string): Promise<T>;
  /** Spares a load of what the caller has just made. */
  keep(id: string, value: T): void;
}

/** Remembers what `load` gives for the last few works. Concurrent callers share one load, and a failure is not kept. */
function recent<T extends object>(max: number, load: (id: string) => Promise<T>): Recent<T> {
  const cache = new LRUCache<string, T>({ max, fetchMethod: load, ignoreFetchAbort: true });
  return Object.assign((id: string) => cache.forceFetch(id), { keep: (id: string, value: T) => cache.set(id, value) });
}

export class WorkStore {
  constructor(
    private readonly home: Home,
    private readonly sql: Kysely<Tables>,
    private readonly progress?: Progress,
  ) {}

  readonly work = recent(64, async (id): Promise<Work> => {
    const row = await this.sql.selectFrom('works').selectAll().where('id', '=', id).executeTakeFirstOrThrow();
    const manifest = MANIFEST.decode(row.manifest);
    const { seed, ones } = SECRET.decode(this.home.vault.unlock(`secret of work ${id}`, row.secret));
    const biases = { cards: manifest.shape.cards, ones: Uint16Array.from(ones) };
    const { original_hash: originalHash, bears } = row;
    return { id, manifest, manifestBytes: row.manifest, seed, biases, originalHash, bears };
  });

  readonly lists = recent(4, async (id): Promise<Uint8Array> => {
    const { shape, listsRoot: root } = (await this.work(id)).manifest;
    const path = await this.#present(this.blobPath(root));
    const lists = (await readFile(path)).subarray(-shape.positions * shape.cards * CARD_BYTES);
    // Read from damaged lists, an honest Buyer's halfword would look false.
    if (listsRoot(lists, shape) !== root) throw damagedFile(path);
    return lists;
  });

  readonly blocks = recent(2, async (id): Promise<Versions[]> => {
    const { manifest, seed } = await this.work(id);
    const path = await this.#present(this.blobPath(manifest.packageHash));
    return unpack(path, manifest.shape.positions, (locked, position) => unlockVersions(seed, locked, position));
  });

  /** All the files of a collection. */
  readonly files = recent(4, async (id): Promise<CommittedFile[]> => {
    const { originalHash } = await this.work(id);
    const path = await this.#present(this.originalPath(originalHash));
    try {
      const files = FILE_LIST.decode(await readFile(path));
      if (files.length > 0 && commitToFiles(files).root === originalHash) return files;
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
    }
    throw damagedFile(path);
  });

  /** Of a collection's package, proved against its manifest. Whoever reads a piece holds it to its hash here. */
  readonly pieceHashes = recent(4, async (id): Promise<Buffer> => {
    const { packageHash } = (await this.work(id)).manifest;
    const [path, state] = [await this.#present(this.blobPath(packageHash)), new PieceHashes()];
    if ((await digestFile(state, path)).hash !== packageHash) throw damagedFile(path);
    return state.hashes();
  });

  readonly #opened = recent(1, async (key): Promise<Original> => {
    const [medium, hash] = key.split(' ');
    return loadMedium(medium as FileMedium).open(await this.#present(this.originalPath(hash)), this.progress);
  });

  original({ medium, hash }: Part): Promise<Original> {
    return this.#opened(`${medium} ${hash}`);
  }

  async parts(work: string): Promise<Part[]> {
    const { manifest, originalHash } = await this.work(work);
    if (manifest.medium !== 'collection') return [{ work, medium: manifest.medium, hash: originalHash }];
    const files = await this.files(work);
    return files.flatMap(({ name, medium, hash }, index) => (medium ? { work, medium, hash, index, name } : []));
  }

  /** Everything in this folder is public, and named by its hash. */
  blobPath(hash = ''): string {
    return this.home.path('public', hash);
  }

  originalPath(hash = ''): string {
    return this.home.path('originals', hash);
  }

  async add({ id, manifestBytes, seed, biases, originalHash, bears }: Work): Promise<void> {
    const secret = this.home.vault.lock(`secret of work ${id}`, SECRET.encode({ seed, ones: [...biases.ones] }));
    const row = { id, manifest: manifestBytes, secret, original_hash: originalHash, bears };
    await this.sql
      .insertInto('works')
      .values({ ...row, published: 0, created_at: new Date().toISOString() })
      .execute();
  }

  async markPublished(id: string): Promise<void> {
    await this.sql.updateTable('works').set({ published: 1 }).where('id', '=', id).execute();
  }

  /** Newest first. */
  async ids(state: 'published' | 'unfinished' = 'published', since = ''): Promise<string[]> {
    const query = this.sql
      .selectFrom('works')
      .select('id')
      .where('created_at', '>=', since)
      .orderBy('created_at', 'desc');
    return (await query.where('published', '=', Number(state === 'published')).execute()).map((row) => row.id);
  }

  /** The work whose id starts with `typed`; or, with nothing typed, the only one. */
  async choose(typed?: string): Promise<Work> {
    const ids = await this.ids();
    if (ids.length === 0) throw new InputError('nothing is published yet: run "cardmark provider publish FILE" first');
    if (typed === undefined && ids.length > 1) {
      throw new InputError(`there are ${ids.length} works: name one with --work ("cardmark provider list" shows them)`);
    }
    return this.work(typed === undefined ? ids[0] : chooseId('work', typed, ids, 'cardmark provider list'));
  }

  async #present(path: string): Promise<string> {
    if (await exists(path)) return path;
    throw new InputError(`${path} is missing: copy it from the home that published the work, or from a backup`);
  }
}

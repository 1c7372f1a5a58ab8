/** Fetches a work's public files whole and checks them. What is asked for never depends on the Buyer's bits. */
import { appendFile, open, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { atMost, collect, type BlobSource } from '../agent/endpoints';
import { digest, PRIVATE_FILE, readPieces } from '../agent/files';
import { ProtocolError, UnavailableError } from '../errors';
import type { Progress } from '../progress';
import { listsFileBytes, listsFormat, listsRoot } from '../protocol/lists';
import { MANIFEST, manifestHash, type Manifest } from '../protocol/manifest';

interface Goods {
  readonly lists: Uint8Array;
  readonly packagePath: string;
}

/** Tries the mirror, if there is one, and then the Provider. */
async function fromAny<T>(sources: readonly BlobSource[], fetch: (source: BlobSource) => Promise<T>): Promise<T> {
  for (const source of sources.slice(0, -1)) {
    try {
      return await fetch(source);
    } catch (error) {
      if (!(error instanceof ProtocolError || error instanceof UnavailableError)) throw error;
    }
  }
  return fetch(sources[sources.length - 1]);
}

export function fetchManifest(sources: readonly BlobSource[], hash: string): Promise<Uint8Array> {
  return fromAny(sources, async (source) => {
    const bytes = await collect(MANIFEST.maxBytes, 'the manifest', source.blob(hash, 0));
    if (manifestHash(bytes) !== hash)
      throw new ProtocolError('the manifest served is not the one anchored on the chain');
    return bytes;
  });
}

interface Download<T> {
  readonly name: string;
  readonly hash: string;
  readonly path: string;
  readonly bytes: number;
  /** Gives nothing for a file that is not the anchored one. */
  readonly check: () => Promise<T | undefined>;
}

/** Goes on from what an earlier run left. If the result is wrong, that part may be the cause, so it starts over once. */
async function download<T>(source: BlobSource, file: Download<T>, progress: Progress): Promise<T> {
  await appendFile(file.path, '', { mode: PRIVATE_FILE });
  const held = (await stat(file.path)).size;
  if (held < file.bytes) {
    const handle = await open(file.path, 'a');
    try {
      let done = held;
      for await (const piece of atMost(file.bytes - held, `the ${file.name}`, source.blob(file.hash, held))) {
        await handle.writeFile(piece);
        progress(`Downloading the ${file.name}`, (done += piece.length), file.bytes);
      }
    } finally {
      await handle.close();
    }
  }
  const checked = await file.check();
  if (checked !== undefined) return checked;
  await rm(file.path);
  if (held > 0) return download(source, file, progress);
  throw new ProtocolError(`what was served is not the ${file.name} anchored on the chain`);
}

export async function fetchGoods(
  sources: readonly BlobSource[],
  manifest: Manifest,
  dir: string,
  progress: Progress,
): Promise<Goods> {
  const format = listsFormat(manifest.shape);
  const listsFile: Download<Uint8Array> = {
    name: 'card lists',
    hash: manifest.listsRoot,
    path: join(dir, 'lists'),
    bytes: listsFileBytes(manifest.shape),
    async check() {
      const bytes = await readFile(listsFile.path);
      try {
        const lists = format.decode(bytes);
        return listsRoot(lists, manifest.shape) === manifest.listsRoot ? lists : undefined;
      } catch {
        return undefined;
      }
    },
  };
  const path = join(dir, 'package');
  const packageFile: Download<string> = {
    name: 'package',
    hash: manifest.packageHash,
    path,
    bytes: manifest.packageBytes,
    check: async () => ((await digest('package', readPieces(path))).hash === manifest.packageHash ? path : undefined),
  };
  return {
    lists: await fromAny(sources, (source) => download(source, listsFile, progress)),
    packagePath: await fromAny(sources, (source) => download(source, packageFile, progress)),
  };
}

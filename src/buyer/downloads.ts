/** Fetches a work's public files whole and checks them. What is asked for never depends on the Buyer's bits. */
import { appendFile, open, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { ProtocolError } from '../errors';
import { atMost, type BlobSource } from '../http/endpoints';
import type { Progress } from '../progress';
import { listsFileBytes, listsFormat, listsRoot } from '../protocol/lists';
import type { Manifest } from '../protocol/manifest';
import { startPackageHash } from '../protocol/package-pieces';
import { digestFile, PRIVATE_FILE } from '../storage/files';
import { fromAny } from './sale/offer';

interface Goods {
  readonly lists: Uint8Array;
  readonly packagePath: string;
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
    check: async () =>
      (await digestFile(startPackageHash(manifest.medium), path)).hash === manifest.packageHash ? path : undefined,
  };
  return {
    lists: await fromAny(sources, (source) => download(source, listsFile, progress)),
    packagePath: await fromAny(sources, (source) => download(source, packageFile, progress)),
  };
}

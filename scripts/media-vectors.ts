/** For a stored work: how its package is laid out, and what the fingerprint 0, 1, 0, 1… assembles to on every machine. */
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import sharp from 'sharp';
import type { Provider } from '../src';
import { loadAssembler, mediumOf } from '../src/media';
import { listFolder } from '../src/media/collection';
import { openBaseFile } from '../src/media/video/files/base-file';
import { decodeFrames } from '../src/media/video/files/decode';
import { restoredFeed } from '../src/media/video/files/filter-graphs';
import { nodesOf } from '../src/media/video/mark/assembly/base-format';
import { unlockVersions } from '../src/protocol/package';
import { baseKey } from '../src/protocol/work-secrets';
import { unpack } from '../src/storage/package-file';

export interface MediumVectors {
  /** Of each position, in bytes. */
  readonly blocks: string;
  /** The rest are SHA-256 hashes. */
  readonly base: string;
  readonly chosenBlocks: string;
  /** Of a picture's pixels, a PDF's streams, a video's frames before they are encoded, or any other file's bytes. */
  readonly copy: string | Record<string, string>;
}

const sha256 = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** Deflating gives other bytes from one zlib to the next, and so do the cross-references that count them. */
function inflatedStreams(pdf: Buffer): Buffer {
  const heads = pdf.toString('latin1').matchAll(/(?<!\/W\[1 5 2\])\/Filter\/FlateDecode\/Length (\d+)>>\nstream\n/g);
  const streams = [...heads].map(({ 0: head, 1: length, index }) =>
    inflateSync(pdf.subarray(index + head.length).subarray(0, Number(length))),
  );
  if (streams.length === 0) throw new Error('the copy has no deflated stream');
  return Buffer.concat(streams);
}

async function hashOfFile(path: string): Promise<string> {
  const medium = await mediumOf(path).catch(() => undefined);
  const bytes = await (medium === 'image' ? sharp(path).raw().toBuffer() : readFile(path));
  return sha256(medium === 'pdf' ? inflatedStreams(bytes) : bytes);
}

async function hashesOfFolder(path: string): Promise<Record<string, string>> {
  const hashes: Record<string, string> = {};
  for (const file of (await listFolder(path)).files) hashes[file.name] = await hashOfFile(file.path);
  return hashes;
}

async function hashOfFrames(basePath: string, blocks: Uint8Array[]): Promise<string> {
  const base = await openBaseFile(basePath);
  const state = createHash('sha256');
  for await (const frame of decodeFrames(restoredFeed(basePath, base, nodesOf(base, blocks)), base.header))
    state.update(`${frame.tick}`).update(frame.luma).update(frame.blue).update(frame.red);
  return state.digest('hex');
}

export async function makeMediumVectors({ context }: Provider, work: string): Promise<MediumVectors> {
  const { manifest, seed } = await context.workStore.work(work);
  const { medium, packageHash, shape } = manifest;
  return context.home.inScratch(async (dir) => {
    const [path, base] = [context.workStore.blobPath(packageHash), { key: baseKey(seed), path: join(dir, 'base') }];
    const blocks = await unpack(path, shape.positions, (locked, i) => unlockVersions(seed, locked, i)[i % 2], base);
    const hashOfCopy = async (): Promise<MediumVectors['copy']> => {
      if (medium === 'video') return hashOfFrames(base.path, blocks);
      const copy = await loadAssembler(medium).assemble(base.path, blocks, join(dir, 'copy'));
      return medium === 'collection' ? hashesOfFolder(copy) : hashOfFile(copy);
    };
    return {
      blocks: blocks.map(({ length }) => length).join(),
      base: sha256(await readFile(base.path)),
      chosenBlocks: sha256(Buffer.concat(blocks)),
      copy: await hashOfCopy(),
    };
  });
}

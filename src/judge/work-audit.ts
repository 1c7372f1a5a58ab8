/** The audit of a work: its package, its blocks and its lists. It holds for every case on that work. */
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { PRIVATE_FILE, readPieces } from '../agent/files';
import { ByteReader } from '../crypto/byte-reader';
import { InputError } from '../errors';
import { loadMedium } from '../media';
import { MissingToolError, type Original, type Preview } from '../media/medium';
import { auditLists, demand, during, FailedCheck } from '../protocol/audit';
import type { Manifest } from '../protocol/manifest';
import { cipherBase, readBlocks, refsOf, unlockVersions, type Versions } from '../protocol/package';
import type { Pacing } from '../protocol/threads';
import { baseKey, markKey, type WorkSecret } from '../protocol/work';

export interface AuditedWork {
  readonly original: Original;
  readonly preview: Preview;
  readonly lists: Uint8Array;
}

/** A file that this machine cannot decode. Another might, so it ends the case without blame. */
export class Unreadable extends FailedCheck {}

/** Runs a step that decodes an exhibit. The error's own words are left out: they name a path on this machine. */
export async function decoding<T>(exhibit: 'original' | 'leak', step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    // A missing program or a failing disk is the Judge's own trouble, and decides nothing.
    const ours = error instanceof MissingToolError || (error as { cause?: { syscall?: string } }).cause?.syscall;
    if (ours || !(error instanceof InputError)) throw error;
    throw new Unreadable(exhibit === 'leak' ? 'leak' : 'blocks', `the ${exhibit} cannot be decoded`);
  }
}

async function openPackage(path: string, manifest: Manifest, seed: Uint8Array, basePath: string): Promise<Versions[]> {
  const reader = new ByteReader(readPieces(path));
  try {
    const blocks = await readBlocks(reader, manifest.shape.positions, (locked, i) => unlockVersions(seed, locked, i));
    await pipeline(
      cipherBase(baseKey(seed), reader.pieces(Infinity)),
      createWriteStream(basePath, { mode: PRIVATE_FILE }),
    );
    return blocks;
  } finally {
    await reader.close();
  }
}

/** @param dir - Holds the exhibits `original` and `package`, whose hashes have been checked. */
export async function auditWork(
  manifest: Manifest,
  work: WorkSecret,
  dir: string,
  pacing: Pacing,
): Promise<AuditedWork> {
  const [originalPath, packagePath, basePath] = ['original', 'package', 'base'].map((name) => join(dir, name));
  const blocks = await during('package', () => openPackage(packagePath, manifest, work.seed, basePath));
  const medium = loadMedium(manifest.medium);
  const marking = { key: markKey(work.seed), positions: manifest.shape.positions };
  const media = async (): Promise<Omit<AuditedWork, 'lists'>> => {
    const original = await decoding('original', () => medium.open(originalPath));
    const honest = await original.matches(marking, basePath, blocks);
    demand(honest, 'blocks', 'the base or a block is not what the original and the watermark key make');
    return { original, preview: await decoding('original', () => medium.preview(originalPath)) };
  };
  // The lists are rebuilt on other threads meanwhile. Failures are still reported in the order of the checks.
  const rebuilding = auditLists(manifest, work, refsOf(manifest.delivery, work.seed, blocks), pacing);
  const [seen, lists] = await Promise.allSettled([media(), rebuilding]);
  await Promise.all([packagePath, basePath].map((path) => rm(path)));
  if (seen.status === 'rejected') throw seen.reason;
  if (lists.status === 'rejected') throw lists.reason;
  return { ...seen.value, lists: lists.value };
}

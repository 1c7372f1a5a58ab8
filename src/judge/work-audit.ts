/** The audit of a work: its package, its blocks and its lists. It holds for every case on that work. */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../errors';
import { loadMedium } from '../media';
import {
  MissingToolError,
  type BlockPair,
  type Marking,
  type Medium,
  type Original,
  type Preview,
  type Reading,
} from '../media/medium';
import type { FileMedium } from '../medium-names';
import type { Progress } from '../progress';
import { auditLists, demand, during, FailedCheck } from '../protocol/dispute/audit';
import type { Manifest } from '../protocol/manifest';
import { refsOf, unlockVersions, type Versions } from '../protocol/package';
import type { Pacing } from '../protocol/threads';
import { baseKey, markingOf, type WorkSecret } from '../protocol/work-secrets';
import type { Comparison } from '../report';
import { unpack } from '../storage/package-file';
import type { SoftWord } from '../tardos';

/** The Judge's own reading of a case's leak. */
export interface Examined {
  readonly finding: Reading['kind'];
  /** If it is marked. */
  readonly word?: SoftWord;
  readonly comparison: Comparison;
}

export interface AuditedWork {
  readonly lists: Uint8Array;
  read(leakPath: string): Promise<Examined>;
}

interface AuditedOriginal {
  readonly original: Original;
  readonly preview: Preview;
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

export async function auditOriginal(
  medium: Medium,
  path: string,
  marking: Marking,
  basePath: string,
  blocks: readonly BlockPair[],
  progress?: Progress,
): Promise<AuditedOriginal> {
  const original = await decoding('original', () => medium.open(path, progress));
  const honest = await original.matches(marking, basePath, blocks);
  demand(honest, 'blocks', 'the base or a block is not what the original and the watermark key make');
  return { original, preview: await decoding('original', () => medium.preview(path)) };
}

export function readLeak(
  { original, preview }: AuditedOriginal,
  medium: FileMedium,
  marking: Marking,
  path: string,
): Promise<Examined> {
  return decoding('leak', async () => {
    const reading = await original.read(marking, path);
    const { word, regions = [], summary = '', previews } = reading.kind === 'marked' ? reading : {};
    const pictures = (await previews?.()) ?? { original: preview, leak: await loadMedium(medium).preview(path) };
    return { finding: reading.kind, word, comparison: { medium, ...pictures, regions, summary } };
  });
}

/** @param dir - Holds the exhibits `original` and `package`, whose hashes have been checked. */
export async function auditWork(
  manifest: Manifest,
  work: WorkSecret,
  medium: FileMedium,
  dir: string,
  pacing: Pacing,
  progress?: Progress,
): Promise<AuditedWork> {
  const [originalPath, packagePath, basePath] = ['original', 'package', 'base'].map((name) => join(dir, name));
  const unlock = (locked: Versions, position: number): Versions => unlockVersions(work.seed, locked, position);
  const base = { key: baseKey(work.seed), path: basePath };
  const blocks = await during('package', () => unpack(packagePath, manifest.shape.positions, unlock, base));
  const marking = markingOf(manifest, work);
  // The lists are rebuilt on other threads meanwhile. Failures are still reported in the order of the checks.
  const rebuilding = auditLists(manifest, work, refsOf(manifest.delivery, work.seed, blocks), pacing);
  // One stage is shown at a time.
  let listed = false;
  const afterLists: Progress = (...step) => listed && progress?.(...step);
  const [seen, lists] = await Promise.allSettled([
    auditOriginal(loadMedium(medium), originalPath, marking, basePath, blocks, afterLists),
    rebuilding.finally(() => (listed = true)),
  ]);
  await Promise.all([packagePath, basePath].map((path) => rm(path)));
  if (seen.status === 'rejected') throw seen.reason;
  if (lists.status === 'rejected') throw lists.reason;
  return { lists: lists.value, read: (path) => readLeak(seen.value, medium, marking, path) };
}

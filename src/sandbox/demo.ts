/** The whole story at the default parameters: a sale, a collusion, a conviction, a forgery and an acquittal. */
import { randomInt } from 'node:crypto';
import { extname, join, resolve } from 'node:path';
import { fileError } from '../errors';
import { mediumOf } from '../media';
import { listFolder } from '../media/collection';
import { DEMO_MEDIA } from '../media/demo';
import type { FileMedium } from '../medium-names';
import type { Progress } from '../progress';
import { freeName, makeFolder } from '../storage/files';
import { forgeCopy } from './forgery';
import { Sandbox, type SandboxDispute, type SandboxSale } from './index';

const COPIES = 8;
const COLLUDERS = 3;
const DRAWN = { picture: 'image', sound: 'audio', pdf: 'pdf', video: 'video' } as const;

type DrawnKind = keyof typeof DRAWN | 'folder';

export interface DemoOptions {
  /** A file or a folder. */
  readonly file?: string;
  /** What to make up if there is no `file`. */
  readonly draw?: DrawnKind;
  readonly dir?: string;
  readonly onProgress: Progress;
}

export interface Demo extends SandboxSale {
  readonly dir: string;
  readonly original: string;
  readonly collusion: { readonly buyers: string[]; readonly leak: string } & SandboxDispute;
  readonly forgery: { readonly buyer: string; readonly leak: string } & SandboxDispute;
}

/** A folder holds one file of each medium that needs no ffmpeg. */
async function drawOriginal(dir: string, kind: DrawnKind): Promise<string> {
  const isFolder = kind === 'folder';
  const folder = isFolder ? await freeName(join(dir, kind)) : dir;
  await makeFolder(folder).catch((error: unknown) => Promise.reject(fileError(error) as Error));
  if (!isFolder) return drawSample(DRAWN[kind], join(dir, kind));
  for (const name of ['picture', 'sound', 'pdf'] as const) await drawSample(DRAWN[name], join(folder, name));
  return folder;
}

async function drawSample(medium: FileMedium, stem: string): Promise<string> {
  const { extension, draw } = DEMO_MEDIA[medium];
  const path = await freeName(stem, extension);
  await draw(path);
  return path;
}

/** A copy's file may have another extension than its original. */
async function fileOf(copy: string, inside?: string): Promise<string> {
  if (inside === undefined) return copy;
  const { files } = await listFolder(copy);
  const stemOf = (name: string): string => name.slice(0, name.length - extname(name).length);
  const found = files.find(({ name }) => name === inside) ?? files.find(({ name }) => stemOf(name) === stemOf(inside));
  return (found ?? files[0]).path;
}

/** @param inside - Of copies that are folders, the one file that leaks. */
async function mix(wholes: string[], stem: string, inside?: string): Promise<string> {
  const copies = await Promise.all(wholes.map((copy) => fileOf(copy, inside)));
  const { leakExtension, average } = DEMO_MEDIA[await mediumOf(copies[0])];
  const path = await freeName(stem, leakExtension);
  await average(copies, path);
  return path;
}

export async function runDemo({ file, draw: kind = 'picture', ...options }: DemoOptions): Promise<Demo> {
  const dir = resolve(options.dir ?? (await freeName('cardmark-demo')));
  const original = resolve(file ?? (await drawOriginal(dir, kind)));
  const sandbox = await Sandbox.open(dir, { onProgress: options.onProgress });
  try {
    const sale = await sandbox.sell(file ?? original, { copies: COPIES, unmarked: 'omit' });
    const { work } = sale;
    const honest = [...sale.copies];
    const draw = (): SandboxSale['copies'][number] => honest.splice(randomInt(honest.length), 1)[0];
    const drawn = Array.from({ length: COLLUDERS }, draw);
    const guilty = sale.copies.filter((copy) => drawn.includes(copy));
    const leak = await mix(
      guilty.map((copy) => copy.file),
      join(dir, 'leak'),
      sale.collection?.weakest,
    );
    const collusion = { buyers: guilty.map((copy) => copy.buyer), leak, ...(await sandbox.dispute(leak, { work })) };

    const victim = draw();
    const forged = await forgeCopy(
      (await sandbox.parties()).provider,
      victim.sale,
      join(dir, `forgery-of-${victim.buyer}`),
    );
    const forgery = { buyer: victim.buyer, leak: forged, ...(await sandbox.dispute(forged, { sale: victim.sale })) };
    return { dir, original, ...sale, collusion, forgery };
  } finally {
    await sandbox.close();
  }
}

/** The whole story at the default parameters: a sale, a collusion, a conviction, a forgery and an acquittal. */
import { randomInt } from 'node:crypto';
import { createRequire } from 'node:module';
import { extname, join, resolve } from 'node:path';
import { fileError } from '../errors';
import { mediumOf } from '../media';
import { listFolder } from '../media/collection';
import { loadNative } from '../native';
import type { Progress } from '../progress';
import { freeName, makeFolder } from '../storage/files';
import { forgeCopy } from './forgery';
import { Sandbox, type SandboxDispute, type SandboxSale } from './index';

const COPIES = 8;
const COLLUDERS = 3;
const JPEG_QUALITY = 80;
const PICTURE = { width: 960, height: 640 };
const load = (path: string): unknown => loadNative('sharp', () => createRequire(__filename)(path) as unknown);

export interface Demo extends SandboxSale {
  readonly dir: string;
  readonly original: string;
  readonly collusion: { readonly buyers: string[]; readonly leak: string } & SandboxDispute;
  readonly forgery: { readonly buyer: string; readonly leak: string } & SandboxDispute;
}

async function drawOriginal(dir: string): Promise<string> {
  await makeFolder(dir).catch((error: unknown) => Promise.reject(fileError(error) as Error));
  const path = await freeName(join(dir, 'picture'), '.png');
  const { drawPicture } = load('../media/demo/draw-picture') as typeof import('../media/demo/draw-picture');
  await drawPicture(path, { seed: 1, ...PICTURE });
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
  const medium = await mediumOf(copies[0]);
  if (medium === 'pdf') {
    const { averagePages } = load('../media/demo/average-pages') as typeof import('../media/demo/average-pages');
    const path = await freeName(stem, '.jpg');
    await averagePages(copies, path, JPEG_QUALITY);
    return path;
  }
  if (medium === 'video') {
    const { averageVideos } = load('../media/demo/average-videos') as typeof import('../media/demo/average-videos');
    const mixed = await freeName(stem, '.mp4');
    await averageVideos(copies, mixed);
    return mixed;
  }
  const isImage = medium === 'image';
  const path = await freeName(stem, isImage ? '.jpg' : '.wav');
  await (isImage
    ? (load('../media/demo/average-pictures') as typeof import('../media/demo/average-pictures')).averagePictures(
        copies,
        path,
        JPEG_QUALITY,
      )
    : (load('../media/demo/average-sounds') as typeof import('../media/demo/average-sounds')).averageSounds(
        copies,
        path,
      ));
  return path;
}

/** @param file - A file or a folder. Without one, a picture is drawn. */
export async function runDemo(
  file: string | undefined,
  folder: string | undefined,
  onProgress: Progress,
): Promise<Demo> {
  const dir = resolve(folder ?? (await freeName('cardmark-demo')));
  const original = resolve(file ?? (await drawOriginal(dir)));
  const sandbox = await Sandbox.open(dir, { onProgress });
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

/**
 * A Provider's home with a thousand pictures. Those whose copies will leak are published and sold for real. The others
 * have a real original, key and index, which is all that a trace reads, and no card lists or package.
 */
import { copyFile, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import sharp from 'sharp';
import { freshSeed } from '../../src/crypto/kdf';
import { toHex } from '../../src/crypto/bytes';
import { drawPicture } from '../../src/media/demo/draw-picture';
import type { ProviderContext } from '../../src/provider/context';
import type { Work } from '../../src/provider/store/work-store';
import type { Sandbox } from '../../src/sandbox';
import { digest, readPieces } from '../../src/storage/files';
import { seededRandom, type Random } from '../../src/tardos';
import { between } from '../eval/draws';
import { addNoise } from '../eval/image/edits';
import { busyPicture } from '../eval/image/ordinary';
import { edit, openPixels, render, resample, type Pixels } from '../eval/image/pixels';

export const WORKS = 1000;
export const BURST = 5;
const CODE = { positions: 1000, cards: 8, copies: 1 };
const TILE = { width: 480, height: 320 };
const DRAWN = 100;

export interface Sold {
  readonly kind: 'alone' | 'moving' | 'still';
  readonly work: string;
  readonly copy: string;
}

/** One frame of a burst: the camera shakes, the sensor has its own noise, and something in the scene may move. */
async function frameOf(scene: Pixels, moving: boolean, random: Random): Promise<Pixels> {
  const [left, top, turn, step] = [0.02, 0.02, 0.01, moving ? 0.03 : 0].map((most) => between(random, -most, most));
  const shaken = resample(scene, (x, y) => {
    const subject = step * Math.exp(-((x - 0.5) ** 2 + (y - 0.5) ** 2) / 0.04);
    return [0.04 + left + 0.92 * x + turn * (y - 0.5) + subject, 0.04 + top + 0.92 * y - turn * (x - 0.5)];
  });
  return render(addNoise(shaken, 2, random));
}

/** The small and the large pictures in the folders that `BENCH_PHOTOS` names, parted by commas. */
async function photos(): Promise<{ small: string[]; large: string[] }> {
  const found = { small: [] as string[], large: [] as string[] };
  for (const folder of process.env.BENCH_PHOTOS?.split(',') ?? []) {
    for (const name of (await readdir(folder)).sort()) {
      const { width, height } = await sharp(join(folder, name)).metadata();
      found[width * height > 2e6 ? 'large' : 'small'].push(join(folder, name));
    }
  }
  return found;
}

/** Tiles of the large photos that do not overlap, then drawn lakes that are much alike, then heaps of shapes. */
async function* others(large: readonly string[], path: string, random: Random): AsyncGenerator<void> {
  for (const photo of large) {
    const whole = await openPixels(photo);
    for (let top = 0; top + TILE.height <= whole.height; top += TILE.height) {
      for (let left = 0; left + TILE.width <= whole.width; left += TILE.width) {
        yield void (await edit(whole)
          .extract({ left, top, ...TILE })
          .jpeg({ quality: 92 })
          .toFile(path));
      }
    }
  }
  for (let seed = 100; seed < 100 + DRAWN; seed++) yield await drawPicture(path, { seed, ...TILE });
  for (;;)
    yield void (await edit(busyPicture(TILE.width, TILE.height, random))
      .jpeg({ quality: 92 })
      .toFile(path));
}

async function shelve({ workStore, catalogue }: ProviderContext, like: Work, path: string): Promise<void> {
  const { hash } = await digest('original', readPieces(path));
  await copyFile(path, workStore.originalPath(hash));
  const id = toHex(freshSeed());
  await workStore.add({ ...like, id, seed: freshSeed(), originalHash: hash });
  await workStore.markPublished(id);
  await catalogue.add(id, () => undefined);
}

export async function stock(sandbox: Sandbox, path: string): Promise<Sold[]> {
  const random = seededRandom(1);
  const { small, large } = await photos();
  const { context } = (await sandbox.parties()).provider;
  const sold: Sold[] = [];
  const kinds = ['alone', 'moving', 'still'] as const;
  for (let scene = 0; scene < 4 * kinds.length; scene++) {
    if (scene >= small.length) await drawPicture(path, { seed: scene, width: 768, height: 512 });
    const [kind, pixels] = [kinds[scene % kinds.length], await openPixels(small.at(scene) ?? path)];
    const frames = kind === 'alone' ? 1 : BURST;
    for (let frame = 0; frame < frames; frame++) {
      await edit(kind === 'alone' ? pixels : await frameOf(pixels, kind === 'moving', random))
        .png()
        .toFile(path);
      if (frame !== frames >> 1) await shelve(context, await context.workStore.work(sold[0].work), path);
      else {
        const { work, copies } = await sandbox.sell(path, CODE);
        sold.push({ kind, work, copy: copies[0].file });
      }
    }
  }
  const like = await context.workStore.work(sold[0].work);
  const pictures = others(large, path, random);
  for (let count = (await context.workStore.ids()).length; count < WORKS; count++) {
    await pictures.next();
    await shelve(context, like, path);
  }
  return sold;
}

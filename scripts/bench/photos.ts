/** The large photos and the leak that several groups measure on. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import sharp from 'sharp';

export const QUALITY = 90;

/** A JPEG of `source` at another size. It gets grain, or an enlargement would be far easier to code than a photo. */
export async function resized(source: string, megapixels: number, dir: string): Promise<string> {
  const path = join(dir, `${megapixels}.jpg`);
  const height = Math.round(Math.sqrt(0.75e6 * megapixels));
  const noise = { type: 'gaussian', mean: 128, sigma: 4 } as const;
  const grain = await sharp({ create: { width: 499, height: 499, channels: 3, background: 'grey', noise } })
    .png()
    .toBuffer();
  await sharp(source)
    .resize(Math.round((4 * height) / 3), height)
    .composite([{ input: grain, tile: true, blend: 'overlay' }])
    .jpeg({ quality: QUALITY })
    .toFile(path);
  return path;
}

export async function photoName(path: string, drawn: boolean): Promise<string> {
  const { width, height } = await sharp(path).metadata();
  return `${drawn ? 'drawn ' : ''}${Math.round((width * height) / 1e6)} MP JPEG`;
}

/** Crops a copy to half its area, and saves that as JPEG 75. */
export async function leakCrop(copy: string, leak: string): Promise<void> {
  const picture = sharp(await readFile(copy));
  const { width, height } = await picture.metadata();
  const [across, down] = [Math.round(width / Math.SQRT2), Math.round(height / Math.SQRT2)];
  await picture
    .extract({ left: width >> 3, top: height >> 4, width: across, height: down })
    .jpeg({ quality: 75 })
    .toFile(leak);
}

/** A small upright JPEG of a picture file. */
import sharp, { type Sharp } from 'sharp';
import type { Preview } from '../../medium';
import { MAX_PIXELS } from '../raster';
import { loadShown } from './decode';
import { readBytes } from './read-bytes';
import { containerOf } from './recognise-format';

const PREVIEW_SIDE = 640;
const MOST_QUICK_SECONDS = 5;

export async function preview(path: string): Promise<Preview> {
  const file = await readBytes(path);
  // A JPEG can be decoded at a fraction of its size. Whatever is wrong with one, the full decoder mends or names.
  if (containerOf(file) === 'jpeg') {
    const pipeline = sharp(file, { limitInputPixels: MAX_PIXELS, autoOrient: true });
    const quick = await previewOf(pipeline.timeout({ seconds: MOST_QUICK_SECONDS })).catch(() => undefined);
    if (quick) return quick;
  }
  return previewOf(await loadShown(path));
}

async function previewOf(shown: Sharp): Promise<Preview> {
  const { data, info } = await shown
    .resize(PREVIEW_SIDE, PREVIEW_SIDE, { fit: 'inside', withoutEnlargement: true })
    .flatten({ background: 'white' })
    .jpeg({ quality: 80 })
    .toBuffer({ resolveWithObject: true });
  return { mime: 'image/jpeg', bytes: data, width: info.width, height: info.height };
}

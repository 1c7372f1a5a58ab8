/** A small upright JPEG of a picture file. */
import type { Preview } from '../../medium';
import { loadShown } from './decode';

const PREVIEW_SIDE = 640;

export async function preview(path: string): Promise<Preview> {
  const shown = await loadShown(path);
  const { data, info } = await shown
    .resize(PREVIEW_SIDE, PREVIEW_SIDE, { fit: 'inside', withoutEnlargement: true })
    .flatten({ background: 'white' })
    .jpeg({ quality: 80 })
    .toBuffer({ resolveWithObject: true });
  return { mime: 'image/jpeg', bytes: data, width: info.width, height: info.height };
}

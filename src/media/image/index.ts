/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import type { Medium } from '../medium';
import { loadPicture } from './files/decode';
import { preview } from './files/preview';
import { OriginalImage } from './original';

export const imageMedium: Medium = {
  open: async (path) => new OriginalImage(await loadPicture(path, 'work')),
  preview,
};

/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import type { Medium } from '../medium';
import { assemble } from './assemble';
import { loadPicture } from './decode';
import { FORMATS } from './encode';
import { OriginalImage } from './original';
import { preview } from './preview';

export const imageMedium: Medium = {
  formats: FORMATS,
  open: async (path) => new OriginalImage(await loadPicture(path, 'work')),
  assemble,
  preview,
};

/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import type { Medium } from '../medium';
import { assemble } from './assembler';
import { loadPicture } from './files/decode';
import { FORMATS } from './files/encode';
import { preview } from './files/preview';
import { OriginalImage } from './original';

export const imageMedium: Medium = {
  formats: FORMATS,
  open: async (path) => new OriginalImage(await loadPicture(path, 'work')),
  assemble,
  preview,
};

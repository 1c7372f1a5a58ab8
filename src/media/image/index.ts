/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import type { Medium } from '../medium';
import { loadPicture } from './files/decode';
import { preview } from './files/preview';
import { readBytes } from './files/read-bytes';
import { statedLattice } from './mark/codec-lattice';
import { OriginalImage } from './original';

export const imageMedium: Medium = {
  async open(path) {
    const picture = await loadPicture(path, 'work');
    return new OriginalImage(picture, picture.source.jpeg && statedLattice(await readBytes(path)));
  },
  preview,
};

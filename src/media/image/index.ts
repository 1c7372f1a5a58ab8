/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import { basename } from 'node:path';
import type { Medium, Original } from '../medium';
import { loadPicture } from './files/decode';
import { lossesOf } from './files/inspect/losses';
import { preview } from './files/preview';
import { readBytes } from './files/read-bytes';
import { statedLattice } from './mark/codec-lattice';
import { OriginalImage } from './original';
import type { Picture } from './source-info';

/** Adds to the survey of a picture what its file holds besides. */
function withLosses(original: Original, path: string, picture: Picture): Original {
  return {
    async survey() {
      const losses = await lossesOf(await readBytes(path), basename(path), picture);
      const survey = await original.survey();
      return { ...survey, warnings: [...losses, ...(survey.warnings ?? [])] };
    },
    split: original.split.bind(original),
    matches: original.matches.bind(original),
    read: original.read.bind(original),
  };
}

export const imageMedium: Medium = {
  async open(path) {
    const picture = await loadPicture(path, 'work');
    const stated = picture.source.jpeg && statedLattice(await readBytes(path));
    return withLosses(new OriginalImage(picture, stated), path, picture);
  },
  preview,
};

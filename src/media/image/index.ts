/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import { basename } from 'node:path';
import type { Medium, Survey } from '../medium';
import { loadPicture } from './files/decode';
import { lossesOf } from './files/inspect/losses';
import { preview } from './files/preview';
import { readBytes } from './files/read-bytes';
import { statedLattice, type Lattice } from './mark/codec-lattice';
import { OriginalImage } from './original';
import type { Picture } from './source-info';

/** Adds to the survey of a picture what its file holds besides. */
class OriginalImageFile extends OriginalImage {
  readonly #losses: () => Promise<string[]>;

  constructor(path: string, picture: Picture, stated: Lattice | undefined) {
    super(picture, stated);
    this.#losses = async () => lossesOf(await readBytes(path), basename(path), picture);
  }

  override async survey(): Promise<Survey> {
    const losses = await this.#losses();
    const survey = await super.survey();
    return { ...survey, warnings: [...losses, ...(survey.warnings ?? [])] };
  }
}

export const imageMedium: Medium = {
  async open(path) {
    const picture = await loadPicture(path, 'work');
    return new OriginalImageFile(path, picture, picture.source.jpeg && statedLattice(await readBytes(path)));
  },
  preview,
};

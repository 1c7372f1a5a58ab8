/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import { basename } from 'node:path';
import type { Medium, Survey } from '../medium';
import { loadPicture } from './files/decode';
import { lossesOf } from './files/inspect/losses';
import { preview } from './files/preview';
import { readBytes } from './files/read-bytes';
import { OriginalImage } from './original';
import type { Picture } from './source-info';

/** Adds to the survey of a picture what its file holds besides. */
class OriginalImageFile extends OriginalImage {
  readonly #losses: () => Promise<string[]>;

  constructor(path: string, picture: Picture) {
    super(picture);
    this.#losses = async () => lossesOf(await readBytes(path), basename(path), picture);
  }

  override async survey(): Promise<Survey> {
    const losses = await this.#losses();
    const survey = await super.survey();
    return { ...survey, warnings: [...losses, ...(survey.warnings ?? [])] };
  }
}

export const imageMedium: Medium = {
  open: async (path) => new OriginalImageFile(path, await loadPicture(path, 'work')),
  preview,
};

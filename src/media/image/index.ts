/** The image medium: spread spectrum on a coarse grid of brightness values, read against the original. */
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import type { Medium, Original } from '../medium';
import { decodePicture } from './files/decode';
import { preview } from './files/preview';
import { readBytes } from './files/read-bytes';
import type { Picture } from './source-info';

const load = createRequire(__filename);

/** The mark and its reader, which a preview does not need, and which can load while the picture is decoded. */
function loadMark(): typeof import('./original') & typeof import('./mark/codec-lattice') {
  return {
    ...(load('./original') as typeof import('./original')),
    ...(load('./mark/codec-lattice') as typeof import('./mark/codec-lattice')),
  };
}

/** Adds to the survey of a picture what its file holds besides. */
function withLosses(original: Original, path: string, picture: Picture): Original {
  return {
    async survey() {
      const { lossesOf } = load('./files/inspect/losses') as typeof import('./files/inspect/losses');
      const file = await readBytes(path);
      const [losses, survey] = await Promise.all([lossesOf(file, basename(path), picture), original.survey()]);
      return { ...survey, warnings: [...losses, ...(survey.warnings ?? [])] };
    },
    split: original.split.bind(original),
    matches: original.matches.bind(original),
    read: original.read.bind(original),
  };
}

export const imageMedium: Medium = {
  async open(path) {
    const file = await readBytes(path);
    let loading: Promise<ReturnType<typeof loadMark>> | undefined;
    // As a promise, so that a failure to load is not taken for damage to the picture.
    const onDecoding = (): void => void (loading = Promise.resolve().then(loadMark)).catch(() => undefined);
    const picture = await decodePicture(file, basename(path), 'work', onDecoding);
    const { OriginalImage, statedLattice } = await (loading ?? loadMark());
    const stated = picture.source.jpeg && statedLattice(file);
    return withLosses(new OriginalImage(picture, stated), path, picture);
  },
  preview,
};

/** The video medium: spread spectrum on a coarse grid of brightness values, with the whole code in every frame. */
import type { Medium } from '../medium';
import { preview } from './files/preview';
import { probeVideo } from './files/probe';
import { OriginalVideo } from './original';

export const videoMedium: Medium = {
  open: async (path, progress) => OriginalVideo.open(await probeVideo(path, 'work'), progress),
  preview,
};

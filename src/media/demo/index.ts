/** What the demo needs of each medium: a made-up work, and the simplest collusion. Each loads only when it is used. */
import { createRequire } from 'node:module';
import type { FileMedium } from '../../medium-names';
import { loadNative } from '../../native';

const JPEG_QUALITY = 80;
const seed = 1;

interface Modules {
  './draw-picture': typeof import('./draw-picture');
  './compose-tune': typeof import('./compose-tune');
  './draw-document': typeof import('./draw-document');
  './draw-video': typeof import('./draw-video');
  './average-pictures': typeof import('./average-pictures');
  './average-sounds': typeof import('./average-sounds');
  './average-pages': typeof import('./average-pages');
  './average-videos': typeof import('./average-videos');
}

function load<Path extends keyof Modules>(path: Path): Modules[Path] {
  return loadNative('sharp', () => createRequire(__filename)(path) as Modules[Path]);
}

interface DemoMedium {
  readonly extension: string;
  /** Writes a work that bears the default code's colluders. */
  readonly draw: (path: string) => Promise<void>;
  readonly leakExtension: string;
  readonly average: (copies: string[], path: string) => Promise<void>;
}

export const DEMO_MEDIA: Record<FileMedium, DemoMedium> = {
  image: {
    extension: '.png',
    draw: (path) => load('./draw-picture').drawPicture(path, { seed, width: 960, height: 640 }),
    leakExtension: '.jpg',
    average: (copies, path) => load('./average-pictures').averagePictures(copies, path, JPEG_QUALITY),
  },
  audio: {
    extension: '.wav',
    draw: (path) => load('./compose-tune').composeTune(path, { seed, seconds: 30 }),
    leakExtension: '.wav',
    average: (copies, path) => load('./average-sounds').averageSounds(copies, path),
  },
  pdf: {
    extension: '.pdf',
    draw: (path) => load('./draw-document').drawDocument(path, { seed, pages: 3 }),
    leakExtension: '.jpg',
    average: (copies, path) => load('./average-pages').averagePages(copies, path, JPEG_QUALITY),
  },
  video: {
    extension: '.mp4',
    draw: (path) => load('./draw-video').drawVideo(path, { seed, width: 640, height: 360, seconds: 6 }),
    leakExtension: '.mp4',
    average: (copies, path) => load('./average-videos').averageVideos(copies, path),
  },
};

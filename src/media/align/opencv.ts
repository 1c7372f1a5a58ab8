/** What is asked of OpenCV: ORB features (Rublee et al.) and RANSAC. It is loaded on first use. */
import type * as OpenCv from '@techstark/opencv-js';
import type { Size } from '../signal/plane';
import type { Homography, Point } from './homography';

export interface Features {
  /** In the picture's unit square. */
  readonly points: readonly Point[];
  /** 256 bits a point. */
  readonly descriptors: Int32Array;
  /** Each point's direction in degrees, and the level of the pyramid at which it was found. */
  readonly angles: readonly number[];
  readonly octaves: readonly number[];
}

type Library = typeof OpenCv;

const FAILURES = ['uncaughtException', 'unhandledRejection'];

let loading: Promise<{ cv: Library }> | undefined;

/** The library is boxed because it is a thenable that resolves to itself: a promise of it would never settle. */
function load(): Promise<{ cv: Library }> {
  return (loading ??= new Promise((resolve) => {
    // It would take over the failures of the whole program, and print ten megabytes of itself with each.
    const emitter: NodeJS.EventEmitter = process;
    const before = FAILURES.map((event) => emitter.listeners(event));
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- `import()` would try to await it
    const cv = require('@techstark/opencv-js') as Library & { then(ready: () => void): void };
    FAILURES.forEach((event, i) => {
      const added = emitter.listeners(event).filter((listener) => !before[i].includes(listener));
      for (const listener of added) emitter.off(event, listener as () => void);
    });
    cv.then(() => resolve({ cv }));
  }));
}

/** WebAssembly objects are not garbage collected. */
function withObjects<T>(work: (own: <O extends { delete(): void }>(object: O) => O) => T): T {
  const objects: { delete(): void }[] = [];
  try {
    return work((object) => (objects.push(object), object));
  } finally {
    for (const object of objects) object.delete();
  }
}

export async function findFeatures(
  pixels: Uint8ClampedArray,
  { width, height }: Size,
  most: number,
): Promise<Features> {
  const { cv } = await load();
  return withObjects((own) => {
    const image = own(new cv.Mat(height, width, cv.CV_8UC1));
    image.data.set(pixels);
    const orb = own(new cv.ORB(most, 1.25, 8, 16));
    const keypoints = own(new cv.KeyPointVector());
    const descriptors = own(new cv.Mat());
    orb.detectAndCompute(image, own(new cv.Mat()), keypoints, descriptors);
    const found = Array.from(
      { length: keypoints.size() },
      (_, i) => keypoints.get(i) as { pt: { x: number; y: number }; octave: number; angle: number },
    );
    const points = found.map(({ pt, octave }): Point => {
      // ORB scales a level's pixel indices up without allowing for the half pixel to their centres.
      const half = 1.25 ** octave / 2;
      return [(2 * (pt.x + half)) / width - 1, (2 * (pt.y + half)) / height - 1];
    });
    const [angles, octaves] = [found.map(({ angle }) => angle), found.map(({ octave }) => octave)];
    return { points, angles, octaves, descriptors: new Int32Array(descriptors.data.slice().buffer) };
  });
}

/** The map that takes most of `from` to within `tolerance` of `to`, and which pairs those are. */
export async function findConsensus(
  from: readonly Point[],
  to: readonly Point[],
  tolerance: number,
  kind: 'affine' | 'projective',
): Promise<{ map: Homography; inliers: boolean[] } | undefined> {
  const { cv } = await load();
  return withObjects((own) => {
    const [a, b] = [from, to].map((points) => own(cv.matFromArray(points.length, 1, cv.CV_32FC2, points.flat())));
    const mask = own(new cv.Mat());
    const ransac = cv.RANSAC as number;
    const found = own(
      (kind === 'affine'
        ? cv.estimateAffine2D(a, b, mask, ransac, tolerance, 2000, 0.995, 10)
        : cv.findHomography(a, b, ransac, tolerance, mask, 500, 0.995)) as OpenCv.Mat,
    );
    if (found.empty()) return undefined;
    return { map: [...found.data64F, 0, 0, 1].slice(0, 9), inliers: Array.from(mask.data, Boolean) };
  });
}

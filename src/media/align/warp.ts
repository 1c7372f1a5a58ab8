/** Resamples a leak into the original's frame by inverse mapping, with bilinear or bicubic interpolation. */
import { PLANES_KERNELS, type Functions } from '../signal/compiled/planes';
import type { Laid } from '../signal/kernels';
import type { Plane, Size } from '../signal/plane';
import { inPixels, type Homography } from './homography';

/** Small local shifts that no homography explains, for each pixel of a frame, in that frame's pixels. */
export interface Bend {
  readonly x: Plane;
  readonly y: Plane;
}

export interface Warped extends Plane {
  /** 1 where the leak has the pixel, and 0 beyond its edge, where the edge is repeated. */
  readonly inside: Float32Array;
}

export interface WarpOptions {
  /** Has the frame's size. */
  readonly bend?: Bend;
  /** Catmull-Rom's cubic, which blurs less, in place of bilinear interpolation. */
  readonly sharp?: boolean;
  /** How many of the source's pixels, at its edge, do not count as inside. */
  readonly margin?: number;
}

type WarpLayout = Record<
  'source' | 'matrix' | 'warped' | 'inside' | 'shiftX' | 'shiftY',
  readonly [Float32ArrayConstructor, number]
>;

export function warpLayout(source: Size, frame: Size, bend?: Bend): WarpLayout {
  const area = frame.width * frame.height;
  const shifts = [Float32Array, bend ? area : 0] as const;
  return {
    // The kernel reads a row before the source, and two after it.
    source: [Float32Array, source.width * (source.height + 3)],
    matrix: [Float32Array, 9],
    warped: [Float32Array, area],
    inside: [Float32Array, area],
    shiftX: shifts,
    shiftY: shifts,
  };
}

/** `warp`, for a caller that goes on working in the kernels' memory. */
export function warpWithin(
  arrays: Laid<WarpLayout> & { run: Functions },
  source: Plane,
  map: Homography,
  frame: Size,
  { bend, sharp = false, margin = 0 }: WarpOptions,
): void {
  const { run, matrix, warped, inside, shiftX, shiftY } = arrays;
  arrays.source.set(source.data, source.width);
  // With one column, the pixel after the last is read, and weighted by zero.
  arrays.source[source.width * (source.height + 1)] = 0;
  matrix.set(inPixels(map, frame, source));
  if (bend) {
    shiftX.set(bend.x.data);
    shiftY.set(bend.y.data);
  }
  const pixels = arrays.source.byteOffset + 4 * source.width;
  for (let row = 0, at = 0; row < frame.height; row++, at += 4 * frame.width) {
    run.warp(
      warped.byteOffset + at,
      inside.byteOffset + at,
      frame.width,
      row,
      pixels,
      source.width,
      source.height,
      matrix.byteOffset,
      bend ? shiftX.byteOffset + at : 0,
      shiftY.byteOffset + at,
      0.5 - margin,
      sharp,
    );
  }
}

export function warp(source: Plane, map: Homography, frame: Size, options: WarpOptions = {}): Warped {
  const arrays = PLANES_KERNELS.borrow(warpLayout(source, frame, options.bend));
  warpWithin(arrays, source, map, frame, options);
  return { width: frame.width, height: frame.height, data: arrays.warped.slice(), inside: arrays.inside.slice() };
}

/** The same shifts, for a frame of another size. */
export function resizeBend(bend: Bend, frame: Size): Bend {
  const resized = (plane: Plane, factor: number): Plane => {
    const { data } = warp(plane, [1, 0, 0, 0, 1, 0, 0, 0, 1], frame);
    for (let i = 0; i < data.length; i++) data[i] *= factor;
    return { width: frame.width, height: frame.height, data };
  };
  return { x: resized(bend.x, frame.width / bend.x.width), y: resized(bend.y, frame.height / bend.y.height) };
}

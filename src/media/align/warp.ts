/** Resamples a leak into the original's frame by inverse mapping, with bilinear or bicubic interpolation. */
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

export function warp(source: Plane, map: Homography, frame: Size, options: WarpOptions = {}): Warped {
  const { bend, sharp = false, margin = 0 } = options;
  const { width, height } = frame;
  const h = Float64Array.from(inPixels(map, frame, source));
  const data = new Float32Array(width * height);
  const inside = new Float32Array(width * height);
  const pixels = source.data;
  const stride = source.width;
  const right = source.width - 1;
  const bottom = source.height - 1;
  const reach = 0.5 - margin;
  for (let row = 0, at = 0; row < height; row++) {
    for (let column = 0; column < width; column++, at++) {
      const x = bend ? column + bend.x.data[at] : column;
      const y = bend ? row + bend.y.data[at] : row;
      const depth = h[6] * x + h[7] * y + h[8];
      const scale = depth > 1e-9 ? 1 / depth : 1e9;
      let u = (h[0] * x + h[1] * y + h[2]) * scale;
      let v = (h[3] * x + h[4] * y + h[5]) * scale;
      if (u > -reach && v > -reach && u < right + reach && v < bottom + reach) inside[at] = 1;
      u = u > 0 ? (u < right ? u : right - 1e-6) : 0;
      v = v > 0 ? (v < bottom ? v : bottom - 1e-6) : 0;
      const i = u | 0;
      const j = v | 0;
      const s = u - i;
      const t = v - j;
      const corner = j * stride + i;
      if (sharp && i > 0 && j > 0 && i + 1 < right && j + 1 < bottom) {
        data[at] = bicubic(pixels, corner, stride, s, t);
      } else {
        const upper = pixels[corner] + s * (pixels[corner + 1] - pixels[corner]);
        const lower = pixels[corner + stride] + s * (pixels[corner + stride + 1] - pixels[corner + stride]);
        data[at] = upper + t * (lower - upper);
      }
    }
  }
  return { width, height, data, inside };
}

function bicubic(pixels: Float32Array, corner: number, stride: number, s: number, t: number): number {
  const w0 = -0.5 * s * (1 - s) * (1 - s);
  const w3 = -0.5 * s * s * (1 - s);
  const w1 = 1 - s - 2 * w0 + w3;
  const w2 = 1 - w0 - w1 - w3;
  let at = corner - stride;
  const a = w0 * pixels[at - 1] + w1 * pixels[at] + w2 * pixels[at + 1] + w3 * pixels[at + 2];
  at += stride;
  const b = w0 * pixels[at - 1] + w1 * pixels[at] + w2 * pixels[at + 1] + w3 * pixels[at + 2];
  at += stride;
  const c = w0 * pixels[at - 1] + w1 * pixels[at] + w2 * pixels[at + 1] + w3 * pixels[at + 2];
  at += stride;
  const d = w0 * pixels[at - 1] + w1 * pixels[at] + w2 * pixels[at + 1] + w3 * pixels[at + 2];
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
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

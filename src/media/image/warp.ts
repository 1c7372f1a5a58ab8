/** Resamples a leak into the original's frame. */
import { inPixels, type Homography } from './homography';
import type { Plane } from './plane';
import type { Size } from './raster';

/** Small local shifts that no homography explains, for each pixel of a frame, in that frame's pixels. */
export interface Bend {
  readonly x: Plane;
  readonly y: Plane;
}

export interface Warped extends Plane {
  /** 1 where the leak has the pixel, and 0 beyond its edge, where the edge is repeated. */
  readonly inside: Float32Array;
}

/** Interpolates with Catmull-Rom's cubic. `bend`, if given, has the frame's size. */
export function warp(source: Plane, map: Homography, frame: Size, bend?: Bend): Warped {
  const { width, height } = frame;
  const [h0, h1, h2, h3, h4, h5, h6, h7, h8] = inPixels(map, frame, source);
  const data = new Float32Array(width * height);
  const inside = new Float32Array(width * height);
  const pixels = source.data;
  const stride = source.width;
  const [right, bottom] = [source.width - 1, source.height - 1];
  for (let row = 0, at = 0; row < height; row++) {
    for (let column = 0; column < width; column++, at++) {
      const x = bend ? column + bend.x.data[at] : column;
      const y = bend ? row + bend.y.data[at] : row;
      const scale = 1 / Math.max(1e-9, h6 * x + h7 * y + h8);
      const u = (h0 * x + h1 * y + h2) * scale;
      const v = (h3 * x + h4 * y + h5) * scale;
      if (!(u > -0.5 && v > -0.5 && u < right + 0.5 && v < bottom + 0.5)) {
        data[at] = pixels[(v > 0 ? Math.min(bottom, v) | 0 : 0) * stride + (u > 0 ? Math.min(right, u) | 0 : 0)];
        continue;
      }
      inside[at] = 1;
      const i = Math.floor(u);
      const j = Math.floor(v);
      const x0 = i > 0 ? i - 1 : 0;
      const x1 = i > 0 ? i : 0;
      const x2 = i < right ? i + 1 : right;
      const x3 = i + 1 < right ? i + 2 : right;
      const r0 = (j > 0 ? j - 1 : 0) * stride;
      const r1 = (j > 0 ? j : 0) * stride;
      const r2 = (j < bottom ? j + 1 : bottom) * stride;
      const r3 = (j + 1 < bottom ? j + 2 : bottom) * stride;
      const s = u - i;
      data[at] = cubic(
        cubic(pixels[r0 + x0], pixels[r0 + x1], pixels[r0 + x2], pixels[r0 + x3], s),
        cubic(pixels[r1 + x0], pixels[r1 + x1], pixels[r1 + x2], pixels[r1 + x3], s),
        cubic(pixels[r2 + x0], pixels[r2 + x1], pixels[r2 + x2], pixels[r2 + x3], s),
        cubic(pixels[r3 + x0], pixels[r3 + x1], pixels[r3 + x2], pixels[r3 + x3], s),
        v - j,
      );
    }
  }
  return { width, height, data, inside };
}

function cubic(a: number, b: number, c: number, d: number, t: number): number {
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

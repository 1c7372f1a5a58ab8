/** Pictures as an attacker's editor holds them: upright, sRGB, 8 bits, on a white page. */
import sharp, { type Sharp } from 'sharp';
import { loadShown } from '../../../src/media/image/files/decode';
import type { Plane } from '../../../src/media/signal/plane';

export interface Pixels {
  readonly width: number;
  readonly height: number;
  /** Red, green and blue, interleaved. */
  readonly data: Uint8Array | Uint8ClampedArray;
}

export function edit({ width, height, data }: Pixels): Sharp {
  return sharp(data, { raw: { width, height, channels: 3 } });
}

export async function render(pipeline: Sharp): Promise<Pixels> {
  const { data, info } = await pipeline
    .flatten({ background: 'white' })
    .toColourspace('srgb')
    .removeAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, data };
}

export async function openPixels(path: string): Promise<Pixels> {
  return render(await loadShown(path));
}

export function brightnessOf({ width, height, data }: Pixels): Plane {
  const luma = new Float32Array(width * height);
  for (let i = 0; i < luma.length; i++)
    luma[i] = 0.299 * data[3 * i] + 0.587 * data[3 * i + 1] + 0.114 * data[3 * i + 2];
  return { width, height, data: luma };
}

/** The picture after a round trip through JPEG. */
export async function throughJpeg(pipeline: Sharp, quality: number): Promise<Pixels> {
  return render(sharp(await pipeline.jpeg({ quality }).toBuffer()));
}

/** Draws each pixel from the place that `from` names, both from 0 to 1. Bilinear, on a grey desk. */
export function resample(picture: Pixels, from: (x: number, y: number) => readonly [number, number]): Pixels {
  const { width, height, data } = picture;
  const out = new Uint8ClampedArray(data.length).fill(90);
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const place = from((column + 0.5) / width, (row + 0.5) / height);
      const u = place[0] * width - 0.5;
      const v = place[1] * height - 0.5;
      if (!(u >= 0 && v >= 0 && u < width - 1 && v < height - 1)) continue;
      const s = u % 1;
      const t = v % 1;
      for (let c = 0, at = 3 * (Math.floor(v) * width + Math.floor(u)); c < 3; c++, at++) {
        const upper = data[at] * (1 - s) + data[at + 3] * s;
        const lower = data[at + 3 * width] * (1 - s) + data[at + 3 * width + 3] * s;
        out[3 * (row * width + column) + c] = upper * (1 - t) + lower * t;
      }
    }
  }
  return { width, height, data: out };
}

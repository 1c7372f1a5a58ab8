/** Decoded pixels, exactly as a file stores them: not rotated, and not converted to another colour space. */
import { InputError } from '../../errors';
import type { Size } from '../signal/plane';

export const MAX_PIXELS = 120_000_000;
export const MAX_SIDE = 65_500;

/** A picture that cannot be decoded, or cannot be a work. */
export class ImageError extends InputError {}

export type Colour = 'grey' | 'rgb' | 'cmyk';

export interface PixelFormat extends Size {
  readonly colour: Colour;
  readonly alpha: boolean;
  readonly depth: 8 | 16;
}

export interface Raster extends PixelFormat {
  /** Interleaved, with alpha last. Inks are stored inverted, so that in every colour channel more is lighter. */
  readonly samples: Uint8Array | Uint16Array;
}

/** Each colour's share of brightness, in thousandths. Adding `d` to every colour adds `d` to the brightness. */
export const LUMA_WEIGHTS: Record<Colour, readonly number[]> = {
  grey: [1000],
  rgb: [299, 587, 114],
  cmyk: [150, 290, 60, 500],
};

export function coloursOf(format: PixelFormat): number {
  return LUMA_WEIGHTS[format.colour].length;
}

export function channelsOf(format: PixelFormat): 1 | 2 | 3 | 4 {
  return (coloursOf(format) + (format.alpha ? 1 : 0)) as 1 | 2 | 3 | 4;
}

/** How many steps of a sample make one *level*, the step of an 8-bit picture. The mark is measured in levels. */
export function stepsPerLevel(format: PixelFormat): number {
  return format.depth === 16 ? 257 : 1;
}

export function blankRaster({ width, height, colour, alpha, depth }: PixelFormat): Raster {
  const format = { width, height, colour, alpha, depth };
  const length = width * height * channelsOf(format);
  return { ...format, samples: depth === 16 ? new Uint16Array(length) : new Uint8Array(length) };
}

/** The sum of the squared differences between two runs of 8-bit samples of one length. */
export function squaredError(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let error = 0;
  for (let i = 0; i < a.length; i++) error += (a[i] - b[i]) * (a[i] - b[i]);
  return error;
}

/** Refuses a picture from its header, before any memory is spent on it. */
export function checkSize({ width, height }: Size, name: string): void {
  if (width * height > MAX_PIXELS) {
    const megapixels = Math.ceil((width * height) / 1e6);
    throw new ImageError(
      `${name} has ${megapixels} megapixels (${width}×${height}); the limit is ${MAX_PIXELS / 1e6}: scale it down`,
    );
  }
  if (Math.max(width, height) > MAX_SIDE) {
    throw new ImageError(`${name} is ${width}×${height}; the limit is ${MAX_SIDE} pixels a side: scale it down`);
  }
}

/** A raster made of some of another's channels. */
export function pickChannels(raster: Raster, picks: readonly number[], colour: Colour, alpha: boolean): Raster {
  const picked = blankRaster({ ...raster, colour, alpha });
  const [from, to, stride] = [raster.samples, picked.samples, channelsOf(raster)];
  picks.forEach((channel, slot) => {
    for (let i = channel, j = slot; j < to.length; i += stride, j += picks.length) to[j] = from[i];
  });
  return picked;
}

export function withoutAlpha(raster: Raster): Raster {
  if (!raster.alpha) return raster;
  return pickChannels(raster, raster.colour === 'grey' ? [0] : [0, 1, 2], raster.colour, false);
}

export function alphaOf(raster: Raster): Raster {
  return pickChannels(raster, [coloursOf(raster)], 'grey', false);
}

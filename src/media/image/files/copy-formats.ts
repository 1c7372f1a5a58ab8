/** The formats in which a copy can be written, and which of them it gets. */
import { ImageError, type PixelFormat } from '../raster';
import type { SourceInfo } from '../source-info';

export interface Abilities {
  readonly extension: string;
  readonly maxSide: number;
  /** What it can hold besides 8-bit RGB. */
  readonly holds: readonly ('alpha' | 'grey' | 'cmyk' | '16 bits' | 'profile' | 'orientation')[];
}

export const ABILITIES = {
  png: { extension: 'png', maxSide: Infinity, holds: ['alpha', 'grey', '16 bits', 'profile', 'orientation'] },
  jpeg: { extension: 'jpg', maxSide: 65_500, holds: ['grey', 'cmyk', 'profile', 'orientation'] },
  webp: { extension: 'webp', maxSide: 16_383, holds: ['alpha', 'profile'] },
  avif: { extension: 'avif', maxSide: 16_384, holds: ['alpha', '16 bits', 'profile'] },
  tiff: { extension: 'tiff', maxSide: Infinity, holds: ['alpha', 'grey', 'cmyk', '16 bits', 'profile', 'orientation'] },
  gif: { extension: 'gif', maxSide: 65_535, holds: ['alpha'] },
  bmp: { extension: 'bmp', maxSide: Infinity, holds: ['alpha'] },
  jxl: { extension: 'jxl', maxSide: Infinity, holds: ['alpha'] },
} satisfies Record<string, Abilities>;

/** The JPEG XL encoder has 2 GB to work in. */
export const MAX_JXL_PIXELS = 13_000_000;

export type Format = keyof typeof ABILITIES;
export const FORMATS = Object.keys(ABILITIES) as Format[];

export function chooseFormat({ container, lossy, tags }: SourceInfo, pixels: PixelFormat, asked?: string): Format {
  if (asked === undefined) {
    // Colours that are stated by numbers, and not by a profile, can neither be converted nor written as JPEG XL.
    if (container === 'jxl' && tags.pngColour?.cICP) return 'png';
    const unwritable = container === 'heic' || (container === 'jxl' && pixels.width * pixels.height > MAX_JXL_PIXELS);
    if (!unwritable) return container;
    return pixels.alpha || !lossy ? 'png' : 'jpeg';
  }
  const format = FORMATS.find((name) => name === asked);
  if (!format) throw new ImageError(`a picture cannot be written as "${asked}"; the formats are ${FORMATS.join(', ')}`);
  return format;
}

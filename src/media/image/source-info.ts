/** What a copy inherits from its original besides pixels. It travels in the base, so every field is bounded. */
import type { Raster } from './raster';

export const MAX_TEXT = 2000;
export const MAX_PACKET = 60_000;
export const MAX_PROFILE = 4_000_000;
export const CONTAINERS = ['png', 'jpeg', 'webp', 'avif', 'heic', 'tiff', 'gif', 'bmp', 'jxl'] as const;
export const PNG_COLOUR_CHUNKS = ['gAMA', 'cHRM', 'sRGB', 'cICP'] as const;

export interface Tags {
  /** EXIF's numbering: 1 is upright. */
  orientation: number;
  /** Pixels an inch. */
  density?: number;
  copyright?: string;
  artist?: string;
  description?: string;
  icc?: string;
  xmp?: string;
  iptc?: string;
  /** The chunks in which a PNG states its colours without a profile. */
  pngColour?: Partial<Record<(typeof PNG_COLOUR_CHUNKS)[number], string>>;
}

export interface SourceInfo {
  container: (typeof CONTAINERS)[number];
  bytes: number;
  lossy: boolean;
  /** Bits a sample in the file, where AVIF has 10 or 12. */
  bits: number;
  jpeg?: { quality: number; subsampled: boolean; progressive: boolean };
  tags: Tags;
}

export interface Picture {
  readonly raster: Raster;
  readonly source: SourceInfo;
}

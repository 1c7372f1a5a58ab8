/** What a copy inherits from its original besides pixels. It travels in the base, so every field is bounded. */
import { z } from 'zod';
import type { Raster } from './raster';

export const MAX_TEXT = 2000;
export const MAX_PACKET = 60_000;
export const MAX_PROFILE = 4_000_000;
export const PNG_COLOUR_CHUNKS = ['gAMA', 'cHRM', 'sRGB', 'cICP'] as const;

const base64 = (bytes: number): z.ZodType<string> => z.base64().max(Math.ceil(bytes / 3) * 4);
const text = z.string().max(MAX_TEXT).optional();

const tagsSchema = z.strictObject({
  /** EXIF's numbering: 1 is upright. */
  orientation: z.int().min(1).max(8),
  /** Pixels an inch. */
  density: z.number().min(1).max(65_535).optional(),
  copyright: text,
  artist: text,
  description: text,
  icc: base64(MAX_PROFILE).optional(),
  xmp: z.string().min(1).max(MAX_PACKET).optional(),
  iptc: base64(MAX_PACKET).optional(),
  /** The chunks in which a PNG states its colours without a profile. */
  pngColour: z.partialRecord(z.enum(PNG_COLOUR_CHUNKS), base64(32)).optional(),
});

export const sourceSchema = z.strictObject({
  container: z.enum(['png', 'jpeg', 'webp', 'avif', 'heic', 'tiff', 'gif', 'bmp', 'jxl']),
  bytes: z.int().positive(),
  lossy: z.boolean(),
  /** Bits a sample in the file, where AVIF has 10 or 12. */
  bits: z.int().min(1).max(16),
  jpeg: z
    .strictObject({ quality: z.int().min(1).max(100), subsampled: z.boolean(), progressive: z.boolean() })
    .optional(),
  tags: tagsSchema,
});

export type Tags = z.infer<typeof tagsSchema>;
export type SourceInfo = z.infer<typeof sourceSchema>;

export interface Picture {
  readonly raster: Raster;
  readonly source: SourceInfo;
}

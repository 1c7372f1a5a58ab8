/** The bounds on what a base says of its original. */
import { z } from 'zod';
import { CONTAINERS, MAX_PACKET, MAX_PROFILE, MAX_TEXT, PNG_COLOUR_CHUNKS, type SourceInfo } from '../../source-info';

const base64 = (bytes: number): z.ZodType<string> => z.base64().max(Math.ceil(bytes / 3) * 4);
const text = z.string().max(MAX_TEXT).optional();

const tagsSchema = z.strictObject({
  orientation: z.int().min(1).max(8),
  density: z.number().min(1).max(65_535).optional(),
  copyright: text,
  artist: text,
  description: text,
  icc: base64(MAX_PROFILE).optional(),
  xmp: z.string().min(1).max(MAX_PACKET).optional(),
  iptc: base64(MAX_PACKET).optional(),
  pngColour: z.partialRecord(z.enum(PNG_COLOUR_CHUNKS), base64(32)).optional(),
});

export const sourceSchema: z.ZodType<SourceInfo> = z.strictObject({
  container: z.enum(CONTAINERS),
  bytes: z.int().positive(),
  lossy: z.boolean(),
  bits: z.int().min(1).max(16),
  jpeg: z
    .strictObject({ quality: z.int().min(1).max(100), subsampled: z.boolean(), progressive: z.boolean() })
    .optional(),
  tags: tagsSchema,
});

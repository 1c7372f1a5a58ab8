/**
 * The base: a picture with its coarse brightness taken out, which leaves a grey ghost of edges and hues.
 *
 * The file is the magic, a version byte, and then length-prefixed records: a JSON header and the strips of pixels.
 */
import { z } from 'zod';
import { checkPreamble, malformedBase, preambleOf } from '../../../base-checks';
import { channelsOf, MAX_PIXELS, MAX_SIDE } from '../../raster';
import { IMAGE_BASE } from './base-kind';
import { roomFor } from './node-layout';
import { sourceSchema } from './source-schema';
import { stripsOf } from './strip-coding';

const MAX_HEADER_BYTES = 8_000_000;

const side = z.int().min(1).max(MAX_SIDE);
const headerSchema = z
  .strictObject({
    pixels: z.strictObject({
      width: side,
      height: side,
      colour: z.enum(['grey', 'rgb', 'cmyk']),
      alpha: z.boolean(),
      depth: z.literal([8, 16]),
    }),
    positions: z.int().positive(),
    layoutSeed: z.string().regex(/^[0-9a-f]{64}$/),
    source: sourceSchema,
  })
  .refine(({ pixels }) => pixels.width * pixels.height <= MAX_PIXELS && channelsOf(pixels) <= 4, { path: ['pixels'] })
  .refine(({ pixels, positions }) => positions <= roomFor(pixels), { path: ['positions'] });

export type BaseHeader = z.infer<typeof headerSchema>;

export interface Base {
  /** Versions 1 and 2 are assembled alike. They differ in how a picture is split. */
  readonly version: number;
  readonly header: BaseHeader;
  readonly strips: readonly Uint8Array[];
}

export function serialiseBase({ version, header, strips }: Base): Uint8Array[] {
  const records = [Buffer.from(JSON.stringify(header)), ...strips].flatMap((record) => {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(record.length);
    return [length, record];
  });
  return [preambleOf(IMAGE_BASE, version), ...records];
}

export function parseBase(file: Buffer): Base {
  const version = checkPreamble(IMAGE_BASE, file);
  let at = preambleOf(IMAGE_BASE).length;
  const record = (): Buffer => {
    if (at + 4 > file.length || at + 4 + file.readUInt32BE(at) > file.length)
      throw malformedBase(IMAGE_BASE, 'it ends early');
    return file.subarray(at + 4, (at += 4 + file.readUInt32BE(at)));
  };
  const header = parseHeader(record());
  const strips = Array.from({ length: stripsOf(header.pixels) }, record);
  if (at !== file.length) throw malformedBase(IMAGE_BASE, 'bytes follow its last strip');
  return { version, header, strips };
}

function parseHeader(bytes: Buffer): BaseHeader {
  if (bytes.length > MAX_HEADER_BYTES)
    throw malformedBase(IMAGE_BASE, `a header of ${bytes.length} bytes is over ${MAX_HEADER_BYTES}`);
  let json: unknown;
  try {
    json = JSON.parse(bytes.toString());
  } catch {
    throw malformedBase(IMAGE_BASE, 'its header is not JSON');
  }
  const parsed = headerSchema.safeParse(json);
  if (!parsed.success) throw malformedBase(IMAGE_BASE, `bad ${parsed.error.issues[0].path.join('.') || 'header'}`);
  return parsed.data;
}

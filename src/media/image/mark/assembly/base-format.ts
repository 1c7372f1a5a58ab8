/**
 * The base: a picture with its coarse brightness taken out, which leaves a grey ghost of edges and hues.
 *
 * The file is the magic, a version byte, and then length-prefixed records: a JSON header and the strips of pixels.
 */
import { z } from 'zod';
import { KeyStream } from '../../../../crypto/kdf';
import { ProtocolError, UnknownVersionError } from '../../../../errors';
import type { SplineGrid } from '../../../signal/spline-grid';
import { BASE_MAGIC } from '../../files/recognise-format';
import { blankRaster, channelsOf, coloursOf, MAX_PIXELS, MAX_SIDE, stepsPerLevel } from '../../raster';
import type { PixelFormat, Raster } from '../../raster';
import { sourceSchema } from '../../source-info';
import { roomFor } from './node-layout';
import { inflateStrip, packStrip, STRIP_ROWS, unpackStrip, type StripShape } from './strip-coding';

/** It stands for the mark too: the Judge makes a work again, so any change to either needs a new version. */
const VERSION = 1;
const MAX_HEADER_BYTES = 8_000_000;
/** Strips being deflated or inflated on other threads while this one works. */
const STRIPS_AHEAD = 3;
/** A run of this many equal pixels counts as flat. */
const FLAT_RUN = 32;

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
  readonly header: BaseHeader;
  readonly strips: readonly Uint8Array[];
}

function malformed(cause: string): ProtocolError {
  return new ProtocolError(`the picture's base is malformed: ${cause}`);
}

function stripShape(format: PixelFormat, strip: number): StripShape {
  const rows = Math.min(STRIP_ROWS, format.height - strip * STRIP_ROWS);
  return { width: format.width, rows, planes: channelsOf(format), depth: format.depth };
}

/** `lead` is the channel that loses the fit. The other colours are stored as differences from it, and lose it too. */
function codingOf(format: PixelFormat): Record<'channels' | 'colours' | 'lead' | 'steps', number> {
  const lead = format.colour === 'grey' ? 0 : 1;
  return { channels: channelsOf(format), colours: coloursOf(format), lead, steps: stepsPerLevel(format) };
}

export function serialiseBase({ header, strips }: Base): Uint8Array[] {
  const records = [Buffer.from(JSON.stringify(header)), ...strips].flatMap((record) => {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(record.length);
    return [length, record];
  });
  return [Buffer.from(BASE_MAGIC), Uint8Array.of(VERSION), ...records];
}

export function parseBase(file: Buffer): Base {
  let at = BASE_MAGIC.length + 1;
  if (file.length < at || file.toString('latin1', 0, at - 1) !== BASE_MAGIC) throw malformed('wrong signature');
  if (file[at - 1] !== VERSION) throw new UnknownVersionError("picture's base", file[at - 1]);
  const record = (): Buffer => {
    if (at + 4 > file.length || at + 4 + file.readUInt32BE(at) > file.length) throw malformed('it ends early');
    return file.subarray(at + 4, (at += 4 + file.readUInt32BE(at)));
  };
  const header = parseHeader(record());
  const strips = Array.from({ length: Math.ceil(header.pixels.height / STRIP_ROWS) }, record);
  if (at !== file.length) throw malformed('bytes follow its last strip');
  return { header, strips };
}

function parseHeader(bytes: Buffer): BaseHeader {
  if (bytes.length > MAX_HEADER_BYTES) throw malformed(`a header of ${bytes.length} bytes is over ${MAX_HEADER_BYTES}`);
  let json: unknown;
  try {
    json = JSON.parse(bytes.toString());
  } catch {
    throw malformed('its header is not JSON');
  }
  const parsed = headerSchema.safeParse(json);
  if (!parsed.success) throw malformed(`bad ${parsed.error.issues[0].path.join('.') || 'header'}`);
  return parsed.data;
}

/**
 * Subtracts the expansion of `nodes` from a picture.
 *
 * The expansion is rounded up or down at secret random. Plain rounding would draw its contour lines into the base,
 * and from those a Buyer could work out the unmarked nodes. Flat runs are rounded plainly, which keeps drawings
 * small: there the copy gives the original away in any case.
 */
export async function subtractNodes(
  raster: Raster,
  grid: SplineGrid,
  nodes: Float32Array,
  key: Uint8Array,
): Promise<Buffer[]> {
  const { width, height } = raster;
  const dither = new KeyStream(key, 'image/dither');
  const values = new Int32Array(width * STRIP_ROWS * channelsOf(raster));
  const fit = new Float32Array(width);
  const strips: Promise<Buffer>[] = [];
  for (let strip = 0; strip * STRIP_ROWS < height; strip++) {
    const shape = stripShape(raster, strip);
    const coins = dither.bytes(width * shape.rows);
    for (let row = 0; row < shape.rows; row++) {
      const y = strip * STRIP_ROWS + row;
      grid.expand(nodes, y, fit);
      subtractRow(raster, y, fit, coins.subarray(row * width), values.subarray(row * width), width * shape.rows);
    }
    strips.push(packStrip(values, shape));
    if (strip >= STRIPS_AHEAD) await strips[strip - STRIPS_AHEAD];
  }
  return Promise.all(strips);
}

function subtractRow(
  raster: Raster,
  y: number,
  fit: Float32Array,
  coins: Uint8Array,
  out: Int32Array,
  area: number,
): void {
  const { width, samples } = raster;
  const { channels, colours, lead, steps } = codingOf(raster);
  const start = y * width * channels;
  for (let from = 0; from < width; from += FLAT_RUN) {
    const to = Math.min(width, from + FLAT_RUN);
    let same = from + 1;
    while (same < to && samples[start + same * channels + lead] === samples[start + from * channels + lead]) same++;
    const flat = same - from === FLAT_RUN;
    for (let x = from; x < to; x++) {
      const threshold = flat ? 0.5 : (coins[x] + 0.5) / 256;
      out[x] = samples[start + x * channels + lead] - Math.floor(fit[x] * steps + threshold);
    }
  }
  for (let channel = 0, plane = area; channel < channels; channel++) {
    if (channel === lead) continue;
    const relative = channel < colours ? 1 : 0;
    for (let x = 0, at = start; x < width; x++, at += channels) {
      out[plane + x] = samples[at + channel] - relative * samples[at + lead];
    }
    plane += area;
  }
}

/** Adds the expansion of `nodes` to a base. With a Buyer's nodes, the result is their copy. */
export async function addNodes({ header, strips }: Base, grid: SplineGrid, nodes: Float32Array): Promise<Raster> {
  const raster = blankRaster(header.pixels);
  const { width } = raster;
  const values = new Int32Array(width * STRIP_ROWS * channelsOf(raster));
  const fit = new Float32Array(width);
  const inflating: Promise<Buffer | Error>[] = [];
  for (let strip = 0, started = 0; strip < strips.length; strip++) {
    for (; started < Math.min(strips.length, strip + STRIPS_AHEAD); started++) {
      inflating.push(inflateStrip(strips[started], stripShape(raster, started)).catch((error: Error) => error));
    }
    const shape = stripShape(raster, strip);
    const bytes = await inflating.shift();
    // Running out of memory says nothing about the base.
    if (bytes instanceof Error && /alloc|memory/i.test(bytes.message)) throw bytes;
    if (!Buffer.isBuffer(bytes) || !unpackStrip(bytes, shape, values))
      throw malformed(`strip ${strip} cannot be decoded`);
    for (let row = 0; row < shape.rows; row++) {
      const y = strip * STRIP_ROWS + row;
      grid.expand(nodes, y, fit);
      addRow(raster, y, fit, values.subarray(row * width), width * shape.rows);
    }
  }
  return raster;
}

function addRow(raster: Raster, y: number, fit: Float32Array, values: Int32Array, area: number): void {
  const { width, samples } = raster;
  const { channels, colours, lead, steps } = codingOf(raster);
  const top = 255 * steps;
  const start = y * width * channels;
  for (let x = 0, at = start + lead; x < width; x++, at += channels) {
    const value = (values[x] += Math.floor(fit[x] * steps + 0.5));
    samples[at] = value < 0 ? 0 : value > top ? top : value;
  }
  for (let channel = 0, plane = area; channel < channels; channel++) {
    if (channel === lead) continue;
    const relative = channel < colours ? 1 : 0;
    for (let x = 0, at = start + channel; x < width; x++, at += channels) {
      const value = values[plane + x] + relative * values[x];
      samples[at] = value < 0 ? 0 : value > top ? top : value;
    }
    plane += area;
  }
}

/** What is known of a video's pictures, and goes into its base so that a copy is shown as the original is. */
import { z } from 'zod';
import { InputError } from '../../errors';

/** A file that cannot be used as a video. */
export class VideoError extends InputError {}

/** Time is counted in ticks. Every usual frame rate, those over 1001 among them, has a whole number of them a frame. */
export const TICKS = 120_000;
/** The mark is held for a *segment* of this many ticks. */
export const SEGMENT_TICKS = 2 * TICKS;
/** Four hours of ticks fit 31 bits. */
export const MAX_SECONDS = 4 * 3600;
export const MAX_SIDE = 8192;
export const MAX_PIXELS = 8192 * 4352;

export function segmentAt(tick: number): number {
  return Math.floor(tick / SEGMENT_TICKS);
}

/** A code point of ITU-T H.273, where 2 is "unspecified". */
const codePoint = z.int().min(0).max(22);
const term = z.int().min(1).max(1e9);
const measure = z.int().min(0).max(1e9);

export const sourceSchema = z.strictObject({
  /** The shape of a pixel. */
  aspect: z.tuple([term, term]),
  /** Frames a second, on average. It only guides encoders: each frame keeps its own time. */
  rate: z.number().positive().max(1000),
  fullRange: z.boolean(),
  primaries: codePoint,
  transfer: codePoint,
  matrix: codePoint,
  fields: z.enum(['prog', 'tff', 'bff']),
  /** SMPTE ST 2086, in HEVC's order and units: green, blue, red and white as x and y, then most and least light. */
  display: z.array(measure).length(10).optional(),
  /** The brightest pixel and the brightest frame, in nits. */
  light: z.tuple([measure, measure]).optional(),
});
export type Source = z.infer<typeof sourceSchema>;

/** The pictures as a copy has them: upright, with even sides, in 4:2:0. Only HDR keeps ten bits. */
export interface Pictures {
  readonly width: number;
  readonly height: number;
  readonly depth: 8 | 10;
  readonly source: Source;
}

/** A small frame in 8-bit 4:2:0. */
export interface Frame {
  readonly tick: number;
  readonly luma: Uint8Array;
  readonly blue: Uint8Array;
  readonly red: Uint8Array;
}

/** Such as `1:05.2` or `1:02:03.0`. */
export function clockTime(tick: number): string {
  const text = new Date(Math.round((10 * tick) / TICKS) * 100).toISOString().slice(11, 21);
  return text.replace(/^00:0?|^0/, '');
}

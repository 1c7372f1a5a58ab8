/** What a copy inherits from the original's file besides its sound: the format, tags, chapters and cover. */
import { z } from 'zod';
import { MAX_SECONDS, type Sound } from './sound-stream';

export const FORMATS = ['wav', 'flac', 'mp3', 'ogg', 'opus', 'm4a', 'm4b'] as const;
export type Format = (typeof FORMATS)[number];

const ENCODINGS = ['int16', 'int24', 'int32', 'float32'] as const;
export type Encoding = (typeof ENCODINGS)[number];

/** Tags, WAV chunks and the cover are each kept up to this size. */
export const MAX_TAG_BYTES = 12_000_000;
export const MAX_TAGS = 1000;

const bytes = z.base64().max(2 * MAX_TAG_BYTES);

const milliseconds = z
  .int()
  .min(0)
  .max(1000 * MAX_SECONDS);
const chapterSchema = z.strictObject({ start: milliseconds, end: milliseconds, title: z.string() });

export const sourceSchema = z.strictObject({
  /** The original's format, or the nearest that can be written. */
  format: z.enum(FORMATS),
  lossy: z.boolean(),
  encoding: z.enum(ENCODINGS),
  /** Under ffmpeg's names, such as `title`. */
  tags: z.array(z.tuple([z.string(), z.string()])).max(MAX_TAGS),
  /** A WAV original's other chunks, such as `bext` and `id3 `, byte for byte. */
  chunks: z.array(z.tuple([z.string().regex(/^(?!fmt |data|ds64|fact)[ -~]{4}$/), bytes])).max(MAX_TAGS),
  cover: z.strictObject({ type: z.enum(['jpeg', 'png']), bytes }).optional(),
  // Version 1 of the base has none of the rest.
  chapters: z.array(chapterSchema).max(MAX_TAGS).optional(),
  /** An MP3 original's ID3v2 tag, byte for byte. */
  id3: bytes.optional(),
  /** Of a lossy original's file, in bytes. */
  size: z.int().positive().optional(),
  /** WAV's channel mask, for more than two channels. */
  speakers: z.int32().positive().optional(),
});

export type SourceInfo = z.infer<typeof sourceSchema>;
export type Chapter = z.infer<typeof chapterSchema>;
export type Tag = SourceInfo['tags'][number];

/** What version 1 of the base has room for. */
export function inVersion1({ format, lossy, encoding, tags, chunks, cover }: SourceInfo): SourceInfo {
  return { format: format === 'm4b' ? 'm4a' : format, lossy, encoding, tags, chunks, cover };
}

/** How much of a lossy original's file is sound. For a lossless one it is infinite. */
export function soundBytesOf({ size = Infinity, id3, cover }: SourceInfo): number {
  return Math.max(0, size - 0.75 * (id3 ?? cover?.bytes ?? '').length);
}

/** The number of steps from silence to full scale on which a work's samples lie. Floats and 32 bits are kept to 24. */
export function stepsOf(encoding: Encoding): number {
  return encoding === 'int16' ? 2 ** 15 : 2 ** 23;
}

/** A sound that can be a work. */
export interface Recording extends Sound {
  /** For people, such as `FLAC`. */
  readonly kind: string;
  readonly source: SourceInfo;
  /** What the file holds that a copy will lack, in whole sentences. */
  readonly losses: readonly string[];
}

/** Asks ffprobe what a file holds: its streams, tags and chapters. */
import { z } from 'zod';
import { blame } from '../../ffmpeg/abilities';
import { collect, fileUrl, inputArgs } from '../../ffmpeg/run';
import { AudioError } from '../sound-stream';
import { MAX_TAG_BYTES } from '../source-info';
import type { Start } from './find-sound';
import { DEMUXERS } from './recognise-format';

const tags = z.record(z.string(), z.string()).default({});
const number = z.coerce.number().catch(0);
const reportSchema = z.object({
  format: z.object({ format_name: z.string().default(''), tags }),
  chapters: z.array(z.object({ start_time: number, end_time: number, tags })).default([]),
  streams: z.array(
    z.object({
      index: z.int(),
      codec_type: z.string().default(''),
      // A codec that is newer than this ffmpeg has no name.
      codec_name: z.string().regex(/^\w+$/).catch('such'),
      sample_fmt: z.string().default(''),
      sample_rate: number,
      bits_per_raw_sample: number,
      channels: z.int().default(0),
      channel_layout: z.string().default(''),
      disposition: z.object({ attached_pic: z.int() }),
      tags,
    }),
  ),
});
type Report = z.infer<typeof reportSchema>;
export type Stream = Report['streams'][number];

export interface Probe extends Report {
  readonly start: Start;
  /** The arguments that open the file. */
  readonly input: readonly string[];
  /** Completes "cannot …". */
  readonly purpose: string;
}

export function streamsOf({ streams }: Probe, type: 'audio' | 'video' | 'subtitle' | 'attachment'): Stream[] {
  return streams.filter(({ codec_type }) => codec_type === type);
}

function inputAt(path: string, { container, offset, searched }: Start): string[] {
  if (!searched) return inputArgs(path, DEMUXERS);
  // Containers count their offsets from their own start, so ffmpeg is given that part as a file of its own.
  const part = `subfile,,start,${offset},end,0,,:${fileUrl(path)}`;
  return ['-protocol_whitelist', 'subfile,file', '-f', container.demuxer, '-i', part];
}

function parseReport(text: Buffer | undefined, purpose: string): Report {
  if (!text)
    throw new AudioError(`cannot ${purpose}: its tags take more than ${MAX_TAG_BYTES / 1e6} MB, so remove some`);
  try {
    return reportSchema.parse(JSON.parse(text.toString()));
  } catch (cause) {
    throw new AudioError(`cannot ${purpose}: ffprobe's report on it makes no sense`, { cause });
  }
}

export async function probe(path: string, start: Start): Promise<Probe> {
  const { name, demuxer } = start.container;
  const [input, purpose] = [inputAt(path, start), `decode this ${name} file`];
  const args = ['-of', 'json', '-show_format', '-show_streams', '-show_chapters', ...input];
  const text = await collect({ tool: 'ffprobe', args, purpose }, MAX_TAG_BYTES).catch((error: unknown) =>
    blame(error, { demuxer }, purpose),
  );
  return { ...parseReport(text, purpose), start, input, purpose };
}

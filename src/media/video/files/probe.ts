/** Asks ffprobe what a video holds, and settles the form that its pictures take in a copy. */
import { basename } from 'node:path';
import { z } from 'zod';
import { containerOf, textOf } from '../../audio/files/recognise-format';
import { blame } from '../../ffmpeg/abilities';
import { collect, FfmpegError, inputArgs } from '../../ffmpeg/run';
import { readHead } from '../../input-file';
import { VIDEO_BASE } from '../mark/assembly/base-kind';
import { MAX_PIXELS, MAX_SIDE, VideoError, type Pictures, type Source } from '../source-info';
import { colourOf, hdrMetadataOf, isHdr } from './colour-tags';

/** None of these opens a second file. */
export const VIDEO_DEMUXERS = ['mov', 'matroska', 'avi', 'flv', 'mpegts', 'mpeg', 'mxf', 'asf', 'ogg'];
const MOST_REPORT_BYTES = 4 << 20;
const PURPOSE = 'read this video or sound';

const number = z.coerce.number().catch(0);
const word = z.string().catch('');
const sideData = z.array(z.record(z.string(), z.unknown())).default([]);
const streamSchema = z.object({
  index: z.int(),
  codec_type: word,
  codec_name: z.string().regex(/^\w+$/).catch('such'),
  width: number,
  height: number,
  pix_fmt: word,
  sample_aspect_ratio: word,
  avg_frame_rate: word,
  nb_frames: number,
  channels: number,
  field_order: word,
  color_range: word,
  color_space: word,
  color_transfer: word,
  color_primaries: word,
  disposition: z.object({ attached_pic: number, timed_thumbnails: number }),
  side_data_list: sideData,
});
const reportSchema = z.object({
  format: z.object({ duration: number, size: number }).default({ duration: 0, size: 0 }),
  streams: z.array(streamSchema).default([]),
  frames: z
    .array(z.object({ interlaced_frame: number, top_field_first: number, side_data_list: sideData }))
    .default([]),
});
type Report = z.infer<typeof reportSchema>;
export type Stream = z.infer<typeof streamSchema>;

export interface Video extends Pictures {
  /** The arguments that open the file. */
  readonly input: readonly string[];
  readonly stream: Stream;
  readonly streams: readonly Stream[];
  /** As the file states it, which may be wrong, or 0. */
  readonly seconds: number;
  readonly bytes: number;
  /** The sides, upright, before they were made even. */
  readonly stated: { readonly width: number; readonly height: number };
}

async function ask(path: string, what: readonly string[]): Promise<Report> {
  const args = ['-of', 'json', ...what, ...inputArgs(path, VIDEO_DEMUXERS.join())];
  const text = await collect({ tool: 'ffprobe', args, purpose: PURPOSE }, MOST_REPORT_BYTES).catch(
    async (error: unknown) => blame(error, { demuxer: containerOf(await readHead(path))?.demuxer ?? 'mov' }, PURPOSE),
  );
  try {
    return reportSchema.parse(JSON.parse(text?.toString() ?? ''));
  } catch (cause) {
    throw new FfmpegError(`cannot ${PURPOSE}: ffprobe's report on it is too long or makes no sense`, { cause });
  }
}

export function listStreams(path: string): Promise<Report> {
  return ask(path, ['-show_format', '-show_streams']);
}

/** The first stream of pictures that is not a cover, or an audiobook's pictures for its chapters. */
export function movingStream(streams: readonly Stream[]): Stream | undefined {
  const hasSound = streams.some(({ codec_type }) => codec_type === 'audio');
  return streams.find(
    ({ codec_type, disposition, nb_frames }) =>
      codec_type === 'video' &&
      !disposition.attached_pic &&
      !disposition.timed_thumbnails &&
      !(hasSound && nb_frames === 1),
  );
}

function ratioOf(text: string): [number, number] | undefined {
  const [above, below] = text.split(/[:/]/).map(Number);
  return [above, below].every((term) => Number.isInteger(term) && term > 0 && term <= 1e9) ? [above, below] : undefined;
}

/** @param role - A leak's fields and HDR metadata do not matter, which saves decoding a frame. */
export async function probeVideo(path: string, role: 'work' | 'leak'): Promise<Video> {
  const name = basename(path);
  if (textOf(await readHead(path)).startsWith(VIDEO_BASE.magic)) {
    throw new VideoError(`${name} is the base of a work, which is no video by itself: give a copy`);
  }
  const { streams, format } = await listStreams(path);
  const stream = movingStream(streams);
  if (!stream) throw new VideoError(`${name} holds no moving pictures: give a video`);
  if (stream.width < 2 || stream.height < 2) {
    const error = new FfmpegError(`cannot decode ${name}: its pictures have no size, so export it again`);
    await blame(error, { decoder: stream.codec_name }, 'decode this video');
  }
  if (Math.max(stream.width, stream.height) > MAX_SIDE || stream.width * stream.height > MAX_PIXELS) {
    throw new VideoError(`${name} has frames of ${stream.width}×${stream.height}, which is over 8K: scale it down`);
  }
  const firstFrames = ['-select_streams', `${stream.index}`, '-read_intervals', '%+#1', '-show_frames'];
  const frame = role === 'work' ? (await ask(path, firstFrames)).frames.at(0) : undefined;

  const rotation = Number(stream.side_data_list.find((data) => 'rotation' in data)?.rotation ?? 0);
  const turned = Math.abs(Math.round(rotation)) % 180 === 90;
  const [width, height] = turned ? [stream.height, stream.width] : [stream.width, stream.height];
  const [wide, high] = ratioOf(stream.sample_aspect_ratio) ?? [1, 1];
  const [frames, seconds] = ratioOf(stream.avg_frame_rate) ?? [30, 1];
  const colour = colourOf(stream);
  const source: Source = {
    aspect: turned ? [high, wide] : [wide, high],
    rate: Math.min(1000, frames / seconds),
    ...colour,
    fields: !frame?.interlaced_frame || turned ? 'prog' : frame.top_field_first ? 'tff' : 'bff',
    ...(isHdr(colour) && hdrMetadataOf([...stream.side_data_list, ...(frame?.side_data_list ?? [])])),
  };
  return {
    width: width + (width % 2),
    height: height + (height % 2),
    depth: isHdr(colour) ? 10 : 8,
    source,
    input: inputArgs(path, VIDEO_DEMUXERS.join()),
    stream,
    streams,
    seconds: Math.max(0, format.duration),
    bytes: format.size,
    stated: { width, height },
  };
}

/** Asks ffprobe what a compressed file holds: its rate, channels, codec, tags and cover. */
import { z } from 'zod';
import { AudioError } from '../sound-stream';
import { MAX_TAG_BYTES, MAX_TAGS, type Encoding, type Format, type SourceInfo, type Tag } from '../source-info';
import { collect, inputArgs } from '../../ffmpeg/run';

const FORMAT_OF_CODEC: Record<string, Format | undefined> = {
  flac: 'flac',
  mp3: 'mp3',
  vorbis: 'ogg',
  opus: 'opus',
  aac: 'm4a',
  alac: 'm4a',
};
/** Tags about the old file's encoding, which would be false of a copy. */
const TECHNICAL = /^(encoder|major_brand|minor_version|compatible_brands|handler_name|vendor_id|itunsmpb|duration)$/i;

const tags = z.record(z.string(), z.string()).default({});
const reportSchema = z.object({
  format: z.object({ tags }),
  streams: z.array(
    z.object({
      index: z.int(),
      codec_type: z.string().default(''),
      codec_name: z.string().default(''),
      sample_fmt: z.string().default(''),
      sample_rate: z.coerce.number().default(0),
      channels: z.int().default(0),
      disposition: z.object({ attached_pic: z.int() }),
      tags,
    }),
  ),
});
type Stream = z.infer<typeof reportSchema>['streams'][number];

export interface Probe {
  readonly rate: number;
  readonly channels: number;
  readonly codec: string;
  readonly source: SourceInfo;
}

function parseReport(text: Buffer | undefined, purpose: string): z.infer<typeof reportSchema> {
  if (!text)
    throw new AudioError(`cannot ${purpose}: its tags take more than ${MAX_TAG_BYTES / 1e6} MB, so remove some`);
  try {
    return reportSchema.parse(JSON.parse(text.toString()));
  } catch (cause) {
    throw new AudioError(`cannot ${purpose}: ffprobe's report on it makes no sense`, { cause });
  }
}

async function readCover(path: string, pictures: readonly Stream[]): Promise<SourceInfo['cover']> {
  const picture = pictures.find(({ codec_name }) => codec_name === 'mjpeg' || codec_name === 'png');
  if (!picture) return undefined;
  const args = [...inputArgs(path), '-map', `0:${picture.index}`, '-c', 'copy', '-f', 'image2pipe', 'pipe:1'];
  const bytes = await collect({ tool: 'ffmpeg', args, purpose: 'read the cover of this file' }, MAX_TAG_BYTES);
  return bytes && { type: picture.codec_name === 'png' ? 'png' : 'jpeg', bytes: bytes.toString('base64') };
}

function encodingOf({ sample_fmt }: Stream, lossy: boolean): Encoding {
  if (lossy || /^(u8|s16)/.test(sample_fmt)) return 'int16';
  return sample_fmt.startsWith('s') ? 'int24' : 'float32';
}

export async function probe(path: string, purpose: string): Promise<Probe> {
  const args = ['-of', 'json', '-show_format', '-show_streams', ...inputArgs(path)];
  const { format, streams } = parseReport(await collect({ tool: 'ffprobe', args, purpose }, MAX_TAG_BYTES), purpose);
  const sound = streams.find(({ codec_type }) => codec_type === 'audio');
  if (!sound) throw new AudioError('the file holds no sound');
  const pictures = streams.filter(({ codec_type }) => codec_type === 'video');
  if (pictures.some(({ disposition }) => !disposition.attached_pic)) {
    throw new AudioError(
      'the file is a video, and only its sound could be marked: save the sound as a file of its own',
    );
  }
  const codec = sound.codec_name;
  const lossy = !/^(flac|alac|pcm_.*)$/.test(codec);
  const kept = Object.entries({ ...sound.tags, ...format.tags }).filter(
    ([name, value]: Tag) => !TECHNICAL.test(name) && !(name === 'language' && value === 'und'),
  );
  const source: SourceInfo = {
    format: FORMAT_OF_CODEC[codec] ?? 'wav',
    lossy,
    encoding: encodingOf(sound, lossy),
    tags: kept.slice(0, MAX_TAGS),
    chunks: [],
    cover: await readCover(path, pictures),
  };
  return { rate: sound.sample_rate, channels: sound.channels, codec, source };
}

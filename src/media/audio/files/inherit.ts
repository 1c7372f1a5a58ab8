/** What a copy inherits from a file that ffmpeg decodes: its format, tags, chapters and cover. */
import { extname } from 'node:path';
import { collect } from '../../ffmpeg/run';
import { readHead, sizeOfFile } from '../../input-file';
import { MAX_SECONDS } from '../sound-stream';
import { MAX_TAG_BYTES, MAX_TAGS, type Encoding, type Format, type SourceInfo, type Tag } from '../source-info';
import { speakersOf } from '../speakers';
import { streamsOf, type Probe, type Stream } from './ffprobe';
import { id3Length } from './id3';

const FORMAT_OF_CODEC: Record<string, Format | undefined> = {
  flac: 'flac',
  mp3: 'mp3',
  vorbis: 'ogg',
  opus: 'opus',
  aac: 'm4a',
  alac: 'm4a',
};
/** Audits of published works depend on which codecs count as lossless, so only whole new containers may be added. */
const [LOSSLESS_CODEC, LOSSLESS_CONTAINER] = [/^(flac|alac|pcm_.*)$/, /^(wv|ape|tta|tak|truehd)$/];
/** Codecs that lose little or nothing, and so are not given a lossy copy. */
const PLAIN_CODEC = /^(adpcm_.*|wavpack|tta|truehd|mlp|wmalossless)$/;
/** Tags about the old file's encoding, which would be false of a copy. */
const TECHNICAL = /^(encoder|major_brand|minor_version|compatible_brands|handler_name|vendor_id|itunsmpb|duration)$/i;
/** ffmpeg's names for the sets of speakers that are not the usual one for their number. */
const MASKS: Record<string, number | undefined> = {
  '2.1': 0xb,
  '3.0(back)': 0x103,
  '3.1': 0xf,
  '4.0': 0x107,
  'quad(side)': 0x603,
  '4.1': 0x10f,
  '5.0(side)': 0x607,
  '5.1(side)': 0x60f,
  '6.0': 0x707,
  hexagonal: 0x137,
  '6.1(back)': 0x13f,
  '7.0': 0x637,
  '7.1(wide)': 0xff,
  '7.1(wide-side)': 0x6cf,
  octagonal: 0x737,
};

async function readCover(probe: Probe): Promise<SourceInfo['cover']> {
  const picture = streamsOf(probe, 'video').find(({ codec_name }) => codec_name === 'mjpeg' || codec_name === 'png');
  if (!picture) return undefined;
  const first = ['-map', `0:${picture.index}`, '-frames:v', '1', '-c', 'copy', '-f', 'image2pipe', 'pipe:1'];
  const args = ['-nostdin', ...probe.input, ...first];
  const bytes = await collect({ tool: 'ffmpeg', args, purpose: 'read the cover of this file' }, MAX_TAG_BYTES);
  return bytes && { type: picture.codec_name === 'png' ? 'png' : 'jpeg', bytes: bytes.toString('base64') };
}

async function readId3(path: string, offset: number): Promise<string | undefined> {
  const length = id3Length((await readHead(path, offset + 10)).subarray(offset));
  if (length === 0 || length > MAX_TAG_BYTES) return undefined;
  const tag = (await readHead(path, offset + length)).subarray(offset);
  return tag.length === length ? tag.toString('base64') : undefined;
}

function encodingOf({ sample_fmt }: Stream, lossy: boolean): Encoding {
  if (lossy || /^(u8|s16)/.test(sample_fmt)) return 'int16';
  return sample_fmt.startsWith('s') ? 'int24' : 'float32';
}

function formatOf(path: string, { format }: Probe, codec: string, lossy: boolean): Format {
  if (LOSSLESS_CONTAINER.test(format.format_name)) return 'flac';
  const nearest = FORMAT_OF_CODEC[codec] ?? (lossy && !PLAIN_CODEC.test(codec) ? 'm4a' : 'wav');
  // Players tell an audiobook by its name, and few programs write its brand.
  const isBook = extname(path).toLowerCase() === '.m4b' || format.tags.major_brand === 'M4B ';
  return nearest === 'm4a' && isBook ? 'm4b' : nearest;
}

export function tagsOf({ format }: Probe, sound: Stream): Tag[] {
  return Object.entries({ ...sound.tags, ...format.tags }).filter(
    ([name, value]) => !TECHNICAL.test(name) && !(name === 'language' && value === 'und'),
  );
}

function chaptersOf({ chapters }: Probe): SourceInfo['chapters'] {
  const milliseconds = (seconds: number): number => Math.round(1000 * Math.max(0, Math.min(MAX_SECONDS, seconds)));
  return chapters.slice(0, MAX_TAGS).map(({ start_time, end_time, tags }) => ({
    start: milliseconds(start_time),
    end: milliseconds(Math.max(start_time, end_time)),
    title: tags.title ?? '',
  }));
}

export async function inherit(path: string, probe: Probe, sound: Stream): Promise<SourceInfo> {
  const { codec_name: codec, channels } = sound;
  const lossy = !LOSSLESS_CODEC.test(codec) && !LOSSLESS_CONTAINER.test(probe.format.format_name);
  const format = formatOf(path, probe, codec, lossy);
  return {
    format,
    lossy,
    encoding: encodingOf(sound, lossy),
    tags: tagsOf(probe, sound).slice(0, MAX_TAGS),
    chunks: [],
    cover: await readCover(probe),
    chapters: chaptersOf(probe),
    id3: format === 'mp3' ? await readId3(path, probe.start.offset) : undefined,
    size: lossy ? await sizeOfFile(path) : undefined,
    speakers: channels > 2 ? speakersOf(channels, MASKS[sound.channel_layout]) : undefined,
  };
}

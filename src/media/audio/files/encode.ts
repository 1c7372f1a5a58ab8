/** Writes a copy in its format, with the original's tags. Lossy formats get their best quality. */
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { uint32 } from '../../../crypto/hash';
import { AudioError, type Piece } from '../sound-stream';
import { FORMATS, type Format, type SourceInfo, type Tag } from '../source-info';
import { collect, fileUrl } from '../../ffmpeg/run';
import { encodePcm } from './pcm';
import { infoChunk, riffChunk } from './riff';
import { writeWav } from './wav-writer';

const MP3_RATES = [8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000];
/** The formats that cannot hold every rate. Opus always decodes at 48 kHz. */
const RATES: Partial<Record<Format, number[]>> = {
  mp3: MP3_RATES,
  m4a: [...MP3_RATES, 64000, 88200, 96000],
  opus: [48000],
};
const FRONT_COVER = 3;

export interface Output {
  readonly rate: number;
  readonly channels: number;
  readonly length: number;
  readonly source: SourceInfo;
}

export function chooseFormat({ rate, source }: Output, asked?: string): Format {
  const holdsRate = (format: Format): boolean => RATES[format]?.includes(rate) ?? true;
  if (asked === undefined) return holdsRate(source.format) ? source.format : 'flac';
  const format = FORMATS.find((name) => name === asked);
  if (!format) throw new AudioError(`a recording can be written as ${FORMATS.join(', ')}, not as ${asked}`);
  if (!holdsRate(format)) throw new AudioError(`${format} cannot keep this recording's rate of ${rate} Hz: use flac`);
  return format;
}

/** Whether a copy in this format can hold samples beyond full scale. */
export function hasHeadroom(format: Format, { encoding, lossy }: SourceInfo): boolean {
  if (format === 'wav') return encoding === 'float32';
  return format !== 'flac' && (format !== 'm4a' || lossy);
}

function codecArgs(format: Exclude<Format, 'wav'>, { rate, channels, source }: Output): string[] {
  switch (format) {
    case 'flac':
      return ['-c:a', 'flac', '-f', 'flac'];
    case 'mp3':
      return ['-c:a', 'libmp3lame', '-b:a', rate >= 32000 ? '320k' : '160k', '-f', 'mp3'];
    case 'ogg':
      return ['-c:a', 'libvorbis', '-q:a', '10', '-f', 'ogg'];
    case 'opus':
      return ['-c:a', 'libopus', '-b:a', `${256 * channels}k`, '-f', 'opus'];
    case 'm4a':
      return [...(source.lossy ? ['-c:a', 'aac', '-b:a', `${5 * rate * channels}`] : ['-c:a', 'alac']), '-f', 'ipod'];
  }
}

/** Ogg has no stream for a cover, and carries it in a tag as a FLAC picture block. */
export function pictureTag({ type, bytes }: NonNullable<SourceInfo['cover']>): Tag {
  const [mime, picture] = [Buffer.from(`image/${type}`), Buffer.from(bytes, 'base64')];
  const block = [uint32(FRONT_COVER), uint32(mime.length), mime, Buffer.alloc(20), uint32(picture.length), picture];
  return ['METADATA_BLOCK_PICTURE', Buffer.concat(block).toString('base64')];
}

/** Tags come from another party, so they reach ffmpeg in a file and never as arguments. */
function metadataFile(tags: readonly Tag[]): string {
  const escape = (text: string): string => text.replaceAll('\0', '').replace(/[=;#[\\\r\n]/g, '\\$&');
  return [';FFMETADATA1', ...tags.map((tag) => tag.map(escape).join('=')), ''].join('\n');
}

async function compress(
  path: string,
  format: Exclude<Format, 'wav'>,
  output: Output,
  pieces: AsyncIterable<Piece>,
): Promise<void> {
  const { rate, channels, source } = output;
  const { cover } = source;
  const inOgg = format === 'ogg' || format === 'opus';
  const encoding = hasHeadroom(format, source) ? 'float32' : source.encoding === 'int16' ? 'int16' : 'int24';
  async function* input(): AsyncGenerator<Uint8Array> {
    for await (const piece of pieces) yield encodePcm(piece, encoding);
  }
  const folder = await mkdtemp(join(tmpdir(), 'cardmark-'));
  const fileInput = async (demuxer: string, contents: string | Buffer): Promise<string[]> => {
    await writeFile(join(folder, demuxer), contents);
    return ['-protocol_whitelist', 'file', '-f', demuxer, '-i', fileUrl(join(folder, demuxer))];
  };
  try {
    const raw = { float32: 'f32le', int16: 's16le', int24: 's24le' }[encoding];
    const args = ['-y', '-f', raw, '-ar', `${rate}`, '-ac', `${channels}`, '-i', 'pipe:0'];
    const tags = cover && inOgg ? [...source.tags, pictureTag(cover)] : source.tags;
    args.push(...(await fileInput('ffmetadata', metadataFile(tags))));
    if (cover && !inOgg) {
      args.push(...(await fileInput(`${cover.type}_pipe`, Buffer.from(cover.bytes, 'base64'))));
      args.push('-map', '2:v', '-c:v', 'copy', '-disposition:v', 'attached_pic');
      args.push('-metadata:s:v', 'comment=Cover (front)');
    }
    args.push('-map', '0:a', '-map_metadata', '1', ...codecArgs(format, output), fileUrl(path));
    await collect({ tool: 'ffmpeg', args, purpose: `write ${format}`, input: input() }, 0);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function encodeSound(
  path: string,
  format: Format,
  output: Output,
  pieces: AsyncIterable<Piece>,
): Promise<void> {
  if (format !== 'wav') return compress(path, format, output, pieces);
  const { chunks, tags, encoding } = output.source;
  const kept = chunks.map(([id, body]) => riffChunk(id, Buffer.from(body, 'base64')));
  await writeWav(path, { ...output, encoding }, pieces, kept.length > 0 ? Buffer.concat(kept) : infoChunk(tags));
}

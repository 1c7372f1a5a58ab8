/** Writes a copy in its format, with the original's tags, chapters and cover. */
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { uint32 } from '../../../crypto/hash';
import { blame } from '../../ffmpeg/abilities';
import { collect, fileUrl } from '../../ffmpeg/run';
import type { Piece } from '../sound-stream';
import { soundBytesOf, type Format, type SourceInfo, type Tag } from '../source-info';
import { settingsOf, type Setting } from './bit-rates';
import { chapterComments, chapterSections, cueChunks } from './chapters';
import { encoderOf, hasHeadroom, type Compressed, type Output } from './choose-format';
import { id3Length } from './id3';
import { infoChunk, riffChunk } from './riff';
import { wavBytes, writeWav } from './wav-writer';

const FRONT_COVER = 3;
const MUXERS = {
  flac: ['-f', 'flac'],
  mp3: ['-f', 'mp3'],
  ogg: ['-f', 'ogg'],
  opus: ['-f', 'opus'],
  m4a: ['-f', 'ipod'],
  m4b: ['-f', 'ipod', '-brand', 'M4B '],
};
/** A lossy copy of a lossy original may be this many times its size, and aims at this share of that. */
const [GROWTH, AIM] = [2, 0.93];

/** Plays a copy from its start. */
type Samples = () => AsyncIterable<Piece>;

/** Ogg has no stream for a cover, and carries it in a tag as a FLAC picture block. */
export function pictureTag({ type, bytes }: NonNullable<SourceInfo['cover']>): Tag {
  const [mime, picture] = [Buffer.from(`image/${type}`), Buffer.from(bytes, 'base64')];
  const block = [uint32(FRONT_COVER), uint32(mime.length), mime, Buffer.alloc(20), uint32(picture.length), picture];
  return ['METADATA_BLOCK_PICTURE', Buffer.concat(block).toString('base64')];
}

/** Tags come from another party, so they reach ffmpeg in a file and never as arguments. */
function metadataFile(tags: readonly Tag[], sections: readonly Tag[][]): string {
  const escape = (text: string): string => text.replaceAll('\0', '').replace(/[=;#[\\\r\n]/g, '\\$&');
  const lines = (some: readonly Tag[]): string[] => some.map((tag) => tag.map(escape).join('='));
  return [';FFMETADATA1', ...lines(tags), ...sections.flatMap((one) => ['[CHAPTER]', ...lines(one)]), ''].join('\n');
}

/** The further inputs and the options that give a copy its tags. Their files go into `folder`. */
async function taggingArgs(folder: string, format: Compressed, source: SourceInfo): Promise<string[]> {
  const fileInput = async (demuxer: string, contents: string | Buffer): Promise<string[]> => {
    await writeFile(join(folder, demuxer), contents);
    return ['-protocol_whitelist', 'file', '-f', demuxer, '-i', fileUrl(join(folder, demuxer))];
  };
  const { cover, chapters = [] } = source;
  const inOgg = format === 'ogg' || format === 'opus';
  const asComments = inOgg || format === 'flac';
  const tags = [...source.tags, ...chapterComments(asComments ? chapters : [])];
  if (cover && inOgg) tags.push(pictureTag(cover));
  const args = await fileInput('ffmetadata', metadataFile(tags, chapterSections(asComments ? [] : chapters)));
  if (cover && !inOgg) {
    args.push(...(await fileInput(`${cover.type}_pipe`, Buffer.from(cover.bytes, 'base64'))));
    args.push('-map', '2:v', '-c:v', 'copy', '-disposition:v', 'attached_pic');
    args.push('-metadata:s:v', 'comment=Cover (front)');
  }
  return [...args, '-map_metadata', '1', '-map_chapters', '1'];
}

async function compress(
  path: string,
  format: Compressed,
  output: Output,
  samples: Samples,
  setting: Setting,
): Promise<void> {
  const { source } = output;
  const encoding = hasHeadroom(format, source) ? 'float32' : source.encoding === 'int16' ? 'int16' : 'int24';
  const input = wavBytes({ ...output, encoding, speakers: format === 'flac' ? source.speakers : 0 }, samples());
  const [encoder, purpose] = [encoderOf(format, source.lossy), `write ${format}`];
  const id3 = Buffer.from(source.id3 ?? '', 'base64');
  const ownTag = format === 'mp3' && id3.length > 0 && id3Length(id3) === id3.length;
  const folder = await mkdtemp(join(tmpdir(), 'cardmark-'));
  try {
    const untagged = join(folder, 'untagged');
    const args = ['-y', '-f', 'wav', '-i', 'pipe:0'];
    args.push(...(ownTag ? ['-id3v2_version', '0'] : await taggingArgs(folder, format, source)));
    args.push('-map', '0:a', '-c:a', encoder, ...setting.args, ...MUXERS[format], fileUrl(ownTag ? untagged : path));
    await collect({ tool: 'ffmpeg', args, purpose, input }, 0).catch((error: unknown) =>
      blame(error, { encoder }, purpose),
    );
    if (!ownTag) return;
    await writeFile(path, id3);
    await pipeline(createReadStream(untagged), createWriteStream(path, { flags: 'a' }));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Takes the best setting that keeps to the size. An encoder may overshoot, and then runs again at a lower one. */
async function compressToSize(path: string, format: Compressed, output: Output, samples: Samples): Promise<void> {
  const limit = GROWTH * (output.source.size ?? Infinity);
  const settings = settingsOf(format, output);
  let budget = (AIM * GROWTH * soundBytesOf(output.source) * output.rate) / output.length / 125;
  for (const setting of settings) {
    if (setting.kilobits > budget && setting !== settings.at(-1)) continue;
    await compress(path, format, output, samples, setting);
    const made = (await stat(path)).size;
    if (made <= limit) return;
    budget = (AIM * setting.kilobits * limit) / made;
  }
}

/** What a WAV copy holds besides its samples. */
export function wavChunks({ rate, source: { chunks, tags, chapters = [] } }: Output): Buffer {
  const kept = chunks.map(([id, body]) => riffChunk(id, Buffer.from(body, 'base64')));
  return Buffer.concat(kept.length > 0 ? kept : [infoChunk(tags), cueChunks(chapters, rate)]);
}

export async function encodeSound(path: string, format: Format, output: Output, samples: Samples): Promise<void> {
  if (format !== 'wav') return compressToSize(path, format, output, samples);
  const { encoding, speakers } = output.source;
  await writeWav(path, { ...output, encoding, speakers }, samples(), wavChunks(output));
}

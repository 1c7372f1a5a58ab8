/** A recording's tags, chapters and cover, as ID3v2.4 for MP3 and as Vorbis comments for Ogg and FLAC. Tags have ffmpeg's names. */
import { uint32 } from '../../../crypto/hash';
import { chapterComments } from '../../../media/audio/files/chapters';
import { id3Length } from '../../../media/audio/files/id3';
import type { Chapter, SourceInfo, Tag } from '../../../media/audio/source-info';

const FRONT_COVER = 3;
const TOP_AND_ORDERED = 3;
const NO_OFFSETS = new Uint8Array(8).fill(0xff);
const UTF8 = '\x03';
const ID3_FRAMES = new Map(
  Object.entries({
    ...{ title: 'TIT2', artist: 'TPE1', album: 'TALB', album_artist: 'TPE2', performer: 'TPE3', composer: 'TCOM' },
    ...{ copyright: 'TCOP', publisher: 'TPUB', date: 'TDRC', genre: 'TCON', track: 'TRCK', disc: 'TPOS' },
    ...{ language: 'TLAN', encoded_by: 'TENC' },
  }),
);
const VORBIS_NAMES = new Map(Object.entries({ album_artist: 'ALBUMARTIST', track: 'TRACKNUMBER', disc: 'DISCNUMBER' }));

/** Behind its length, in ID3's four bytes of seven bits, and after `gap` bytes of flags. */
function sized(head: string, gap: number, body: Buffer): Buffer {
  const size = Uint8Array.from([21, 14, 7, 0], (shift) => (body.length >> shift) & 0x7f);
  return Buffer.concat([Buffer.from(head), size, Buffer.alloc(gap), body]);
}

/** The frames of ID3's chapter addendum. Its table of contents counts in one byte. */
function chapterFrames(chapters: readonly Chapter[]): Buffer[] {
  if (chapters.length === 0) return [];
  const ids = chapters.map((_, i) => Buffer.from(`ch${i}\0`));
  const listed = ids.slice(0, 255);
  const contents = Buffer.concat([Buffer.from('toc\0'), Uint8Array.of(TOP_AND_ORDERED, listed.length), ...listed]);
  const frames = chapters.map(({ start, end, title }, i) => {
    const times = [uint32(start), uint32(Math.max(start, end)), NO_OFFSETS];
    return sized('CHAP', 2, Buffer.concat([ids[i], ...times, sized('TIT2', 2, Buffer.from(UTF8 + title))]));
  });
  return [sized('CTOC', 2, contents), ...frames];
}

export function id3Tag({ tags, cover, chapters = [], id3 = '' }: SourceInfo): Buffer {
  const own = Buffer.from(id3, 'base64');
  if (own.length > 0 && id3Length(own) === own.length) return own;
  const frames = tags.map((tag) => {
    const [name, value] = tag.map((text) => text.replaceAll('\0', ''));
    if (name.toLowerCase() === 'comment') return sized('COMM', 2, Buffer.from(`${UTF8}XXX\0${value}`));
    const id = ID3_FRAMES.get(name.toLowerCase());
    return sized(id ?? 'TXXX', 2, Buffer.from(id ? UTF8 + value : `${UTF8}${name}\0${value}`));
  });
  frames.push(...chapterFrames(chapters));
  if (cover) {
    const head = Buffer.from(`${UTF8}image/${cover.type}\0${String.fromCharCode(FRONT_COVER)}\0`);
    frames.push(sized('APIC', 2, Buffer.concat([head, Buffer.from(cover.bytes, 'base64')])));
  }
  return frames.length > 0 ? sized('ID3\x04\0\0', 0, Buffer.concat(frames)) : Buffer.alloc(0);
}

export function vorbisComments(source: SourceInfo, more: readonly Tag[]): Buffer {
  const tags = [...source.tags, ...chapterComments(source.chapters ?? []), ...more];
  const count = (value: number): Buffer => uint32(value).reverse();
  const counted = (text: string): Buffer[] => [count(Buffer.byteLength(text)), Buffer.from(text)];
  const comments = tags.flatMap(([name, value]) =>
    counted(`${VORBIS_NAMES.get(name.toLowerCase()) ?? name.replaceAll('=', '_')}=${value}`),
  );
  return Buffer.concat([...counted('cardmark'), count(tags.length), ...comments]);
}

/** A recording's tags and cover, as ID3v2.4 for MP3 and as Vorbis comments for Ogg and FLAC. Tags have ffmpeg's names. */
import { uint32 } from '../../../crypto/hash';
import type { SourceInfo, Tag } from '../../../media/audio/source-info';

const FRONT_COVER = 3;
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

export function id3Tag({ tags, cover }: SourceInfo): Buffer {
  const frames = tags.map((tag) => {
    const [name, value] = tag.map((text) => text.replaceAll('\0', ''));
    if (name.toLowerCase() === 'comment') return sized('COMM', 2, Buffer.from(`${UTF8}XXX\0${value}`));
    const id = ID3_FRAMES.get(name.toLowerCase());
    return sized(id ?? 'TXXX', 2, Buffer.from(id ? UTF8 + value : `${UTF8}${name}\0${value}`));
  });
  if (cover) {
    const head = Buffer.from(`${UTF8}image/${cover.type}\0${String.fromCharCode(FRONT_COVER)}\0`);
    frames.push(sized('APIC', 2, Buffer.concat([head, Buffer.from(cover.bytes, 'base64')])));
  }
  return frames.length > 0 ? sized('ID3\x04\0\0', 0, Buffer.concat(frames)) : Buffer.alloc(0);
}

export function vorbisComments(tags: readonly Tag[]): Buffer {
  const count = (value: number): Buffer => uint32(value).reverse();
  const counted = (text: string): Buffer[] => [count(Buffer.byteLength(text)), Buffer.from(text)];
  const comments = tags.flatMap(([name, value]) =>
    counted(`${VORBIS_NAMES.get(name.toLowerCase()) ?? name.replaceAll('=', '_')}=${value}`),
  );
  return Buffer.concat([...counted('cardmark'), count(tags.length), ...comments]);
}

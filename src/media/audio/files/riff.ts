/** RIFF chunks, and the tags of a WAV file's `LIST INFO` chunk. */
import { MAX_TAGS, type Tag } from '../source-info';

/** What RF64, and a program that wrote to a pipe, put in place of a size. */
export const UNKNOWN_SIZE = 0xffffffff;

/** The format tag of a file that names its speakers. */
export const EXTENSIBLE = 0xfffe;

const INFO_NAMES: Record<string, string> = {
  INAM: 'title',
  IART: 'artist',
  IPRD: 'album',
  ICRD: 'date',
  IGNR: 'genre',
  ICMT: 'comment',
  ICOP: 'copyright',
  IPRT: 'track',
  ITRK: 'track',
  ILNG: 'language',
  ITCH: 'encoded_by',
};

export function chunkHead(id: string, size: number): Buffer {
  const head = Buffer.alloc(8);
  head.write(id, 'latin1');
  head.writeUInt32LE(size, 4);
  return head;
}

export function riffChunk(id: string, body: Uint8Array): Buffer {
  return Buffer.concat([chunkHead(id, body.length), body, Buffer.alloc(body.length % 2)]);
}

/** The tags in the body of a `LIST` chunk. A damaged list gives those that can be read. */
export function parseInfo(list: Buffer): Tag[] {
  const tags: Tag[] = [];
  if (list.toString('latin1', 0, 4) !== 'INFO') return tags;
  for (let at = 4; at + 8 <= list.length && tags.length < MAX_TAGS;) {
    const [id, size] = [list.toString('latin1', at, at + 4), list.readUInt32LE(at + 4)];
    if (id in INFO_NAMES) tags.push([INFO_NAMES[id], list.toString('utf8', at + 8, at + 8 + size).split('\0', 1)[0]]);
    at += 8 + size + (size % 2);
  }
  return tags;
}

/** WAV's name for one of ffmpeg's tags, if it has one. */
export function infoIdOf(name: string): string | undefined {
  const wanted = name.toLowerCase().replace(/^year$/, 'date');
  return Object.keys(INFO_NAMES).find((key) => INFO_NAMES[key] === wanted);
}

/** A `LIST` chunk with those tags that WAV has a name for, or no bytes if there are none. */
export function infoChunk(tags: readonly Tag[]): Buffer {
  const entries = tags.flatMap(([name, value]) => {
    const id = infoIdOf(name);
    return id ? [riffChunk(id, Buffer.from(`${value}\0`))] : [];
  });
  return entries.length > 0 ? riffChunk('LIST', Buffer.concat([Buffer.from('INFO'), ...entries])) : Buffer.alloc(0);
}

/** The PNG chunks that sharp neither reports nor writes. */
import { platform } from '../../../platform';
import type { Tags } from '../source-info';
import { writeExif, type Credits } from './tiff';

export const PNG_KEYWORDS = { copyright: 'Copyright', artist: 'Author', description: 'Description' } as const;

const SIGNATURE_BYTES = 8;
const HEADER_END = SIGNATURE_BYTES + 25;

/** The chunks that come before the pixels, by type. */
export function pngChunks(file: Buffer): Map<string, Buffer> {
  const chunks = new Map<string, Buffer>();
  for (let at = SIGNATURE_BYTES; at + 12 <= file.length; at += 12 + file.readUInt32BE(at)) {
    const type = file.toString('latin1', at + 4, at + 8);
    if (type === 'IDAT') break;
    chunks.set(type, file.subarray(at + 8, at + 8 + file.readUInt32BE(at)));
  }
  return chunks;
}

export function chunk(type: string, data: Uint8Array): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeUInt32BE(platform.zlib.crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

export function tagPng(file: Buffer, tags: Tags): Buffer {
  const chunks = Object.entries(tags.pngColour ?? {}).map(([type, data]) => chunk(type, Buffer.from(data, 'base64')));
  const credited = (Object.keys(PNG_KEYWORDS) as (keyof Credits)[]).filter((name) => tags[name]);
  for (const name of credited) chunks.push(chunk('iTXt', Buffer.from(`${PNG_KEYWORDS[name]}\0\0\0\0\0${tags[name]}`)));
  if (credited.length > 0 || tags.orientation !== 1) chunks.push(chunk('eXIf', writeExif(tags)));
  return Buffer.concat([file.subarray(0, HEADER_END), ...chunks, file.subarray(HEADER_END)]);
}

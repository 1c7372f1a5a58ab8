/**
 * A document's base: the magic and a version byte, then a header and one part for each object of the copy, each after
 * its length. Nothing in it is compressed or rounded, so a Judge can make it again byte for byte.
 */
import * as P from 'micro-packed';
import type { ByteReader } from '../../../../crypto/byte-reader';
import { checkPreamble, malformedBase, preambleOf, type BaseKind } from '../../../base-checks';
import { LIMITS } from '../../limits';
import { CIPHERS, type ObjectKey } from './object-cipher';

export const PDF_BASE: BaseKind = { noun: 'document', magic: 'CMKPDF', version: 1 };

/** A hole takes the adjustment from the line's start to a place, from one place to the next, or back from the last. */
export const HOLE = { first: 0, next: 1, back: 2 } as const;
export type Hole = (typeof HOLE)[keyof typeof HOLE];
/** Its offset in the text in four bytes, its kind in one, and its position in three. */
export const HOLE_BYTES = 8;
export const PLACE_BYTES = 4;

const KEY_BYTES = { none: [0], rc4: [10, 11, 12, 13, 14, 15, 16, 32], aes: [16, 32] };
/** Object streams and pages' new contents come on top of the original's own. */
const MOST_OBJECTS = 2 * LIMITS.objects;

const bytes = P.bytes(P.U32BE);
const cipher = P.map(P.U8, Object.fromEntries(CIPHERS.map((name, i) => [name, i]))) as P.CoderType<ObjectKey['cipher']>;
const key = P.validate(P.struct({ cipher, key: P.bytes(P.U8) }), (found) => {
  if (!KEY_BYTES[found.cipher].includes(found.key.length)) throw new RangeError('a key has the wrong length');
  return found;
});

const HEADER = P.struct({ positions: P.U32BE, version: P.string(3), objects: P.U32BE, trailer: bytes });
/** `entries` are those of a stream's dictionary, without its length. */
const PART = P.mappedTag(P.U8, {
  ready: [0, bytes],
  contained: [1, P.struct({ container: P.U32BE, index: P.U16BE })],
  stream: [2, P.struct({ key, entries: bytes, bytes })],
  template: [3, P.struct({ key, entries: bytes, holes: bytes, text: bytes })],
  scan: [4, P.struct({ key, entries: bytes, ownColours: P.bool, blockBytes: P.U32BE, picture: bytes })],
});

export type Header = P.UnwrapCoder<typeof HEADER>;
export type Part = P.UnwrapCoder<typeof PART>;
export type PartOf<Tag extends Part['TAG']> = Extract<Part, { TAG: Tag }>['data'];

const framed = (record: Uint8Array): Buffer => Buffer.concat([P.U32BE.encode(record.length), record]);

export function writeHeader(header: Header): Buffer {
  return Buffer.concat([preambleOf(PDF_BASE), framed(HEADER.encode(header))]);
}

export function writePart(part: Part): Buffer {
  return framed(PART.encode(part));
}

async function readRecord<T>(reader: ByteReader, coder: P.CoderType<T>, name: string): Promise<T> {
  const head = await reader.take(4);
  const length = head.length === 4 ? head.readUInt32BE() : 0;
  if (length > 2 * LIMITS.fileBytes) throw malformedBase(PDF_BASE, `${name} is too long`);
  const record = await reader.take(length);
  if (length === 0 || record.length < length) throw malformedBase(PDF_BASE, 'it ends early');
  try {
    return coder.decode(record);
  } catch {
    throw malformedBase(PDF_BASE, `${name} cannot be read`);
  }
}

export async function readHeader(reader: ByteReader): Promise<Header> {
  checkPreamble(PDF_BASE, await reader.take(preambleOf(PDF_BASE).length));
  const header = await readRecord(reader, HEADER, 'its header');
  if (!/^\d\.\d$/.test(header.version) || header.objects > MOST_OBJECTS) throw malformedBase(PDF_BASE, 'bad header');
  return header;
}

export function readPart(reader: ByteReader): Promise<Part> {
  return readRecord(reader, PART, 'an object');
}

export async function readEnd(reader: ByteReader): Promise<void> {
  if ((await reader.take(1)).length > 0) throw malformedBase(PDF_BASE, 'bytes follow its last object');
}

/** Puts comments into an Ogg Vorbis stream (RFC 3533), whose encoder takes none. Later pages are numbered anew. */
import { ByteReader } from '../../../crypto/byte-reader';

const HEAD_BYTES = 27;
const AT = { flags: 5, granule: 6, number: 18, checksum: 22, segments: 26 };
const FULL = 255;
const CONTINUED = 1;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

interface Page {
  readonly head: Buffer;
  /** The length of each segment. One below 255 ends a packet. */
  readonly lacing: Uint8Array;
  readonly body: Uint8Array;
}

const sum = (lacing: Uint8Array): number => lacing.reduce((total, length) => total + length, 0);

async function readPage(reader: ByteReader): Promise<Page | undefined> {
  const head = await reader.take(HEAD_BYTES);
  if (head.length === 0) return undefined;
  const lacing = await reader.take(head[AT.segments]);
  return { head, lacing, body: await reader.take(sum(lacing)) };
}

function writePage({ head, lacing, body }: Page, number: number): Buffer {
  const page = Buffer.concat([head, lacing, body]);
  page[AT.segments] = lacing.length;
  page.writeUInt32LE(number, AT.number);
  page.writeUInt32LE(0, AT.checksum);
  let crc = 0;
  for (let i = 0; i < page.length; i++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ page[i]];
  page.writeInt32LE(crc, AT.checksum);
  return page;
}

/** The pages of one header packet, with their heads made after `model`. */
function* pagesOf(packet: Uint8Array, model: Buffer): Generator<Page> {
  const all = new Uint8Array(Math.floor(packet.length / FULL) + 1).fill(FULL);
  all[all.length - 1] = packet.length % FULL;
  for (let at = 0; at < all.length; at += FULL) {
    // A page on which no packet ends has the position -1.
    const head = Buffer.from(model).fill(at + FULL < all.length ? 0xff : 0, AT.granule, AT.granule + 8);
    head[AT.flags] = at > 0 ? CONTINUED : 0;
    yield { head, lacing: all.subarray(at, at + FULL), body: packet.subarray(at * FULL, (at + FULL) * FULL) };
  }
}

export async function* withComments(
  stream: AsyncIterable<Uint8Array>,
  comments: Uint8Array,
): AsyncGenerator<Uint8Array> {
  const reader = new ByteReader(stream);
  let number = 0;
  for (let page = await readPage(reader); page; page = await readPage(reader)) {
    // The second page starts with the encoder's own short comment packet, and goes on with the setup.
    if (number === 1) {
      const packet = Buffer.concat([Buffer.from('\x03vorbis'), comments, Uint8Array.of(1)]);
      for (const added of pagesOf(packet, page.head)) yield writePage(added, number++);
      const own = page.lacing.subarray(0, page.lacing.findIndex((length) => length < FULL) + 1);
      page = { head: page.head, lacing: page.lacing.subarray(own.length), body: page.body.subarray(sum(own)) };
    }
    yield writePage(page, number++);
  }
}

/** From a base and blocks to a PDF: fills in the numbers, deflates, encrypts, and writes the cross-references. */
import { ByteReader } from '../../../../crypto/byte-reader';
import { ProtocolError } from '../../../../errors';
import { platform } from '../../../../platform';
import { checkBlockCount, malformedBase } from '../../../base-checks';
import { parseBase } from '../../../image/mark/assembly/base-format';
import { partsOf, restorePixels } from '../../../image/mark/assembly/restore-pixels';
import type { Picture } from '../../../image/source-info';
import { LIMITS } from '../../limits';
import { HOLE, HOLE_BYTES, PDF_BASE, PLACE_BYTES, readEnd, readHeader, readPart, type PartOf } from './base-format';
import { encrypt, NO_KEY, type ObjectKey } from './object-cipher';

/** Takes 8-bit grey or RGB, and must keep it so. */
export type JpegWriter = (picture: Picture) => Promise<Uint8Array>;

/** An object's row in the cross-references: its offset, or its container and its index there. */
type Row = readonly [where: number, index?: number];

/** A difference of two places, with its sign. */
const LONGEST_NUMBER = 11;
const ROW_BYTES = 8;

const bytesOf = (text: string): Buffer => Buffer.from(text, 'latin1');
const wrongLength = (): Error => new ProtocolError('a block of this document has the wrong length');

/** Hands out each block's bytes in turn. */
class Blocks {
  readonly #blocks: readonly Buffer[];
  /** The first byte is the block's version. */
  readonly #used: Uint32Array;

  constructor(blocks: readonly Uint8Array[]) {
    this.#blocks = blocks.map(({ buffer, byteOffset, length }) => Buffer.from(buffer, byteOffset, length));
    this.#used = new Uint32Array(blocks.length).fill(1);
  }

  place(position: number): number {
    if (position >= this.#blocks.length) throw malformedBase(PDF_BASE, 'a hole has no position');
    return this.#blocks[position].readInt32BE(this.#take(position, PLACE_BYTES));
  }

  ofEach(bytes: number): Buffer[] {
    return this.#blocks.map((block, position) => block.subarray(this.#take(position, bytes), this.#used[position]));
  }

  checkSpent(): void {
    if (this.#blocks.some((block, position) => block.length !== this.#used[position])) throw wrongLength();
  }

  #take(position: number, bytes: number): number {
    if (this.#used[position] + bytes > this.#blocks[position].length) throw wrongLength();
    return (this.#used[position] += bytes) - bytes;
  }
}

function fill({ holes, text }: PartOf<'template'>, blocks: Blocks): Uint8Array {
  if (holes.length % HOLE_BYTES !== 0) throw malformedBase(PDF_BASE, 'a hole is cut short');
  const view = new DataView(holes.buffer, holes.byteOffset, holes.length);
  const out = new Uint8Array(text.length + (LONGEST_NUMBER * holes.length) / HOLE_BYTES);
  let [from, to, last] = [0, 0, 0];
  for (let at = 0; at < holes.length; at += HOLE_BYTES) {
    const offset = view.getUint32(at);
    const kind = view.getUint8(at + 4);
    if (offset < from || offset > text.length || kind > HOLE.back) throw malformedBase(PDF_BASE, 'a hole is misplaced');
    while (from < offset) out[to++] = text[from++];
    const place = kind === HOLE.back ? 0 : blocks.place(view.getUint32(at + 4) & 0xffffff);
    const digits = String((kind === HOLE.first ? 0 : last) - place);
    for (let i = 0; i < digits.length; i++) out[to++] = digits.charCodeAt(i);
    last = place;
  }
  out.set(text.subarray(from), to);
  return out.subarray(0, to + text.length - from);
}

function streamOf(key: ObjectKey, entries: Uint8Array, more: string, data: Uint8Array): Uint8Array[] {
  const sealed = encrypt(key, data);
  return [
    bytesOf('<<'),
    entries,
    bytesOf(`${more}/Length ${sealed.length}>>\nstream\n`),
    sealed,
    bytesOf('\nendstream'),
  ];
}

async function scanOf(part: PartOf<'scan'>, blocks: Blocks, writeJpeg: JpegWriter): Promise<Uint8Array[]> {
  const base = parseBase(Buffer.from(part.picture.buffer, part.picture.byteOffset, part.picture.length));
  const { width, height, colour, alpha, depth } = base.header.pixels;
  if (colour === 'cmyk' || alpha || depth !== 8 || width * height > LIMITS.scanPixels) {
    throw malformedBase(PDF_BASE, 'a scan has pixels of the wrong kind');
  }
  const raster = await restorePixels(partsOf(base, blocks.ofEach(part.blockBytes)));
  // A viewer takes a picture's colours and its turn from the PDF alone.
  const jpeg = await writeJpeg({ raster, source: { ...base.header.source, tags: { orientation: 1 } } });
  const space = part.ownColours ? '' : `/ColorSpace/Device${colour === 'grey' ? 'Gray' : 'RGB'}`;
  const more = `/Width ${width}/Height ${height}/BitsPerComponent 8${space}/Filter/DCTDecode`;
  return streamOf(part.key, part.entries, more, jpeg);
}

function indexTable(rows: readonly Row[], trailer: Uint8Array): Uint8Array[] {
  const lines = rows.map(([offset]) => `${String(offset).padStart(10, '0')} 00000 n \n`).join('');
  const size = rows.length + 1;
  return [bytesOf(`xref\n0 ${size}\n0000000000 65535 f \n${lines}trailer\n<</Size ${size}`), trailer, bytesOf('>>\n')];
}

/** The last row is this stream's own. */
function indexStream(rows: readonly Row[], trailer: Uint8Array): Uint8Array[] {
  const table = Buffer.alloc(ROW_BYTES * (rows.length + 1));
  table.writeUInt16BE(0xffff, ROW_BYTES - 2);
  rows.forEach(([where, index], i) => {
    const at = table.writeUInt8(index === undefined ? 1 : 2, ROW_BYTES * (i + 1));
    table.writeUInt16BE(index ?? 0, table.writeUIntBE(where, at, 5));
  });
  const more = `/Type/XRef/Size ${rows.length + 1}/W[1 5 2]/Filter/FlateDecode`;
  return objectOf(rows.length, streamOf(NO_KEY, trailer, more, platform.zlib.deflateSync(table)));
}

function objectOf(number: number, body: readonly Uint8Array[]): Uint8Array[] {
  return [bytesOf(`${number} 0 obj\n`), ...body, bytesOf('\nendobj\n')];
}

/** The copy's bytes, an object at a time. The base and the blocks come from another party. */
export async function* writeDocument(
  base: AsyncIterable<Uint8Array>,
  given: readonly Uint8Array[],
  writeJpeg: JpegWriter,
  onProgress?: (share: number) => void,
): AsyncGenerator<Uint8Array> {
  const reader = new ByteReader(base);
  try {
    const { positions, version, objects, trailer } = await readHeader(reader);
    checkBlockCount(PDF_BASE, given, positions);
    const blocks = new Blocks(given);
    const rows: Row[] = [];
    let offset = 0;
    const counted = (pieces: Uint8Array[]): Buffer => {
      const bytes = Buffer.concat(pieces);
      offset += bytes.length;
      return bytes;
    };
    yield counted([bytesOf(`%PDF-${version}\n%\xe2\xe3\xcf\xd3\n`)]);
    while (rows.length < objects) {
      const { TAG, data } = await readPart(reader);
      const number = rows.push(TAG === 'contained' ? [data.container, data.index] : [offset]);
      if (TAG === 'contained') continue;
      let body: Uint8Array[];
      if (TAG === 'ready') body = [data];
      else if (TAG === 'stream') body = streamOf(data.key, data.entries, '', data.bytes);
      else if (TAG === 'scan') body = await scanOf(data, blocks, writeJpeg);
      else
        body = streamOf(data.key, data.entries, '/Filter/FlateDecode', platform.zlib.deflateSync(fill(data, blocks)));
      yield counted(objectOf(number, body));
      if (TAG === 'scan' || number % 256 === 0) onProgress?.(number / objects);
    }
    await readEnd(reader);
    blocks.checkSpent();
    const packed = rows.some(([, index]) => index !== undefined);
    const index = packed ? indexStream([...rows, [offset]], trailer) : indexTable(rows, trailer);
    yield Buffer.concat([...index, bytesOf(`startxref\n${offset}\n%%EOF\n`)]);
  } finally {
    await reader.close();
  }
}

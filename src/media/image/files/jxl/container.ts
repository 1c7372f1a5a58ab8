/** What the JPEG XL codecs leave to their caller: the tags in the container, and the image header (ISO/IEC 18181). */
import { brotliDecompressSync } from 'node:zlib';
import type { Tags } from '../../source-info';
import { box, boxesOf, type Box } from '../iso-boxes';
import { writeExif } from '../tiff';

const MAX_TAG_BYTES = 4_000_000;
const CHANNEL = { alpha: 0, spot: 2, sensor: 5 } as const;

export interface JxlHeader {
  readonly lossy: boolean;
  /** Channels besides colour and alpha: depth, spot colours, selections. */
  readonly otherChannels: number;
  readonly bits: number;
}

export function jxlBoxes(file: Buffer): Box[] {
  return file[0] === 0xff ? [{ type: 'jxlc', body: file }] : boxesOf(file);
}

/** Tags that are damaged are left out. */
export function jxlTags(file: Buffer): { exif?: Buffer; xmp?: Buffer } {
  const boxes = jxlBoxes(file);
  const content = (wanted: string): Buffer | undefined => {
    const packed = boxes.find(({ type, body }) => type === 'brob' && body.toString('latin1', 0, 4) === wanted);
    if (!packed) return boxes.find(({ type }) => type === wanted)?.body.subarray(0, MAX_TAG_BYTES);
    try {
      return brotliDecompressSync(packed.body.subarray(4), { maxOutputLength: MAX_TAG_BYTES });
    } catch {
      return undefined;
    }
  };
  const exif = content('Exif');
  return { exif: exif && exif.length > 4 ? exif.subarray(4 + exif.readUInt32BE()) : undefined, xmp: content('xml ') };
}

export function tagJxl(codestream: Uint8Array, tags: Tags): Buffer {
  return Buffer.concat([
    box('JXL ', Buffer.from('\r\n\x87\n', 'latin1')),
    box('ftyp', Buffer.from('jxl \0\0\0\0jxl ')),
    box('Exif', Buffer.alloc(4), writeExif(tags)),
    ...(tags.xmp ? [box('xml ', Buffer.from(tags.xmp))] : []),
    box('jxlc', codestream),
  ]);
}

/** The standard's `U32`: two bits choose among four codings, each a constant or an offset and a number of bits. */
type Coding = number | readonly [offset: number, bits: number];

class Bits {
  #at = 0;

  constructor(readonly bytes: Buffer) {}

  /** Zeros follow the end. */
  read(count: number): number {
    let value = 0;
    for (let i = 0; i < count; i++, this.#at++) value += ((this.bytes[this.#at >> 3] >> (this.#at & 7)) & 1) * 2 ** i;
    return value;
  }

  skip(count: number): void {
    this.#at += count;
  }

  choose(...codings: Coding[]): number {
    const coding = codings[this.read(2)];
    return typeof coding === 'number' ? coding : coding[0] + this.read(coding[1]);
  }
}

function skipSize(bits: Bits, preview = false): void {
  const eighths = bits.read(1);
  const side = (): number => {
    if (!preview) return eighths ? bits.read(5) : bits.choose([1, 9], [1, 13], [1, 18], [1, 30]);
    return eighths ? bits.choose(16, 32, [1, 5], [33, 9]) : bits.choose([1, 6], [65, 8], [321, 10], [1345, 12]);
  };
  side();
  if (bits.read(3) === 0) side();
}

function readDepth(bits: Bits): number {
  if (!bits.read(1)) return bits.choose(8, 10, 12, [1, 6]);
  const depth = bits.choose(32, 16, 24, [1, 6]);
  bits.skip(4);
  return depth;
}

function readChannelType(bits: Bits): number {
  if (bits.read(1)) return CHANNEL.alpha;
  const type = bits.choose(0, 1, [2, 4], [18, 6]);
  readDepth(bits);
  bits.choose(0, 3, 4, [1, 3]);
  bits.skip(8 * bits.choose(0, [0, 4], [16, 5], [48, 10]));
  if (type === CHANNEL.alpha) bits.skip(1);
  if (type === CHANNEL.spot) bits.skip(64);
  if (type === CHANNEL.sensor) bits.choose(1, [0, 2], [3, 4], [19, 8]);
  return type;
}

export function jxlHeader(file: Buffer): JxlHeader {
  const boxes = jxlBoxes(file);
  const parts = boxes.filter(({ type }) => type === 'jxlc' || type === 'jxlp');
  const starts = parts.slice(0, 4).map(({ type, body }) => body.subarray(type === 'jxlp' ? 4 : 0, 1 << 16));
  const bits = new Bits(Buffer.concat(starts).subarray(2));
  const usual = { lossy: true, otherChannels: 0, bits: 8 };
  skipSize(bits);
  if (bits.read(1)) return usual;
  if (bits.read(1)) {
    bits.skip(3);
    if (bits.read(1)) skipSize(bits);
    if (bits.read(1)) skipSize(bits, true);
    // An animation is never a work.
    if (bits.read(1)) return usual;
  }
  const depth = readDepth(bits);
  bits.skip(1);
  const channels = Array.from({ length: bits.choose(0, 1, [2, 4], [1, 12]) }, () => readChannelType(bits));
  // Lossy files are coded in the XYB colour space, but for those that are a repacked JPEG.
  const lossy = bits.read(1) === 1 || boxes.some(({ type }) => type === 'jbrd');
  return { lossy, otherChannels: channels.filter((type) => type !== CHANNEL.alpha).length, bits: depth };
}

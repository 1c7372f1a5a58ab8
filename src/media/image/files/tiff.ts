/**
 * Just enough of TIFF 6.0's directory, which is also the form of an EXIF block. sharp neither reads a TIFF's
 * copyright nor writes one, and its raw input can say neither "these are inks" nor "this is their profile".
 */
import { platform } from '../../../platform';
import { channelsOf, type Raster } from '../raster';
import type { Tags } from '../source-info';
import { tiffPages } from './tiff-directories';

const BYTE = 1;
const ASCII = 2;
const SHORT = 3;
const LONG = 4;
const RATIONAL = 5;
const UNDEFINED = 7;
const TYPE_BYTES: Record<number, number> = { [SHORT]: 2, [LONG]: 4, [RATIONAL]: 8 };
const TEXT_TAGS = { description: 270, artist: 315, copyright: 33432 } as const;
const PHOTOMETRIC = { grey: 1, rgb: 2, cmyk: 5 } as const;
const STRIP_BYTES = 1 << 20;

export type Credits = Pick<Tags, keyof typeof TEXT_TAGS>;
type Entry = readonly [tag: number, type: number, value: Uint8Array];

/** The texts in the first directory. A damaged directory gives what can be read of it. */
export function readCredits(tiff: Buffer): Credits {
  const [first] = tiffPages(tiff);
  const credits: Credits = {};
  for (const name of Object.keys(TEXT_TAGS) as (keyof Credits)[]) {
    const bytes = first?.bytes(TEXT_TAGS[name]);
    if (bytes) credits[name] = decodeText(bytes);
  }
  return credits;
}

/** The standard says ASCII; cameras and editors write UTF-8 or Latin-1. */
function decodeText(bytes: Buffer): string {
  const utf8 = bytes.toString();
  return (utf8.includes('\ufffd') ? bytes.toString('latin1') : utf8).replaceAll('\0', ' ').trim();
}

// Files are written in this machine's byte order, so that 16-bit samples need no swapping.
const bytesOf = (array: Uint8Array | Uint16Array | Uint32Array): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
const shorts = (...values: number[]): Uint8Array => bytesOf(Uint16Array.from(values));
const longs = (...values: number[]): Uint8Array => bytesOf(Uint32Array.from(values));

function serialise(entries: Entry[], body: readonly Uint8Array[]): Buffer {
  const bodyBytes = body.reduce((sum, part) => sum + part.length, 0);
  const directory = 8 + bodyBytes + (bodyBytes % 2);
  let free = directory + 2 + 12 * entries.length + 4;
  const values: Uint8Array[] = [];
  const fields = entries
    .toSorted((a, b) => a[0] - b[0])
    .flatMap(([tag, type, value]) => {
      const head = [shorts(tag, type), longs(value.length / (TYPE_BYTES[type] ?? 1))];
      if (value.length <= 4) return [...head, value, new Uint8Array(4 - value.length)];
      const offset = free;
      values.push(value, new Uint8Array(value.length % 2));
      free += value.length + (value.length % 2);
      return [...head, longs(offset)];
    });
  const head = [Buffer.from(shorts(1)[0] === 1 ? 'II' : 'MM'), shorts(42), longs(directory)];
  const padding = new Uint8Array(bodyBytes % 2);
  return Buffer.concat([...head, ...body, padding, shorts(entries.length), ...fields, longs(0), ...values]);
}

function describingEntries(tags: Tags): Entry[] {
  const entries: Entry[] = [[274, SHORT, shorts(tags.orientation)]];
  for (const name of Object.keys(TEXT_TAGS) as (keyof Credits)[]) {
    if (tags[name]) entries.push([TEXT_TAGS[name], ASCII, Buffer.from(`${tags[name]}\0`)]);
  }
  if (tags.density) {
    const density = longs(Math.round(tags.density * 100), 100);
    entries.push([282, RATIONAL, density], [283, RATIONAL, density], [296, SHORT, shorts(2)]);
  }
  return entries;
}

/** An EXIF block with the orientation, density and credits, and no thumbnail. */
export function writeExif(tags: Tags): Buffer {
  return serialise(describingEntries(tags), []);
}

export function writeTiff(raster: Raster, tags: Tags, compress: boolean): Buffer {
  const { width, height, depth } = raster;
  const channels = channelsOf(raster);
  const rowsPerStrip = Math.ceil(STRIP_BYTES / (width * channels));
  const strips: Uint8Array[] = [];
  const offsets: number[] = [];
  for (let y = 0, offset = 8; y < height; y += rowsPerStrip, offset += strips[strips.length - 1].length) {
    let samples = raster.samples.subarray(y * width * channels, (y + rowsPerStrip) * width * channels);
    if (raster.colour === 'cmyk' || compress) samples = samples.slice();
    if (raster.colour === 'cmyk') for (let i = 0; i < samples.length; i++) samples[i] = ~samples[i];
    if (compress) subtractLeft(samples, width * channels, channels);
    strips.push(compress ? platform.zlib.deflateSync(bytesOf(samples)) : bytesOf(samples));
    offsets.push(offset);
  }
  const entries: Entry[] = [
    ...describingEntries(tags),
    [256, LONG, longs(width)],
    [257, LONG, longs(height)],
    [258, SHORT, shorts(...new Array<number>(channels).fill(depth))],
    [259, SHORT, shorts(compress ? 8 : 1)],
    [262, SHORT, shorts(PHOTOMETRIC[raster.colour])],
    [273, LONG, longs(...offsets)],
    [277, SHORT, shorts(channels)],
    [278, LONG, longs(rowsPerStrip)],
    [279, LONG, longs(...strips.map((strip) => strip.length))],
  ];
  if (compress) entries.push([317, SHORT, shorts(2)]);
  if (raster.alpha) entries.push([338, SHORT, shorts(2)]);
  if (tags.xmp) entries.push([700, BYTE, Buffer.from(tags.xmp)]);
  if (tags.iptc) entries.push([33723, UNDEFINED, Buffer.from(tags.iptc, 'base64')]);
  if (tags.icc) entries.push([34675, UNDEFINED, Buffer.from(tags.icc, 'base64')]);
  return serialise(entries, strips);
}

/** TIFF's horizontal predictor. */
function subtractLeft(samples: Uint8Array | Uint16Array, stride: number, channels: number): void {
  for (let row = 0; row < samples.length; row += stride) {
    for (let i = row + stride - 1; i >= row + channels; i--) samples[i] -= samples[i - channels];
  }
}

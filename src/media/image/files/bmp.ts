/** Windows bitmaps, which sharp's prebuilt binaries leave out: palette, run-length, and packed 16 to 32 bits. */
import { blankRaster, channelsOf, checkSize, type Raster } from '../raster';

const FILE_HEADER = 14;
const [PLAIN, RLE8, RLE4, MASKS, ALPHA_MASKS] = [0, 1, 2, 3, 6];

/** @param partly - Whether to take a file that is cut short, and leave the missing rows blank. */
export function decodeBmp(file: Buffer, name: string, partly = false): Raster {
  const headerBytes = file.readUInt32LE(FILE_HEADER);
  const old = headerBytes === 12;
  const width = old ? file.readUInt16LE(18) : file.readInt32LE(18);
  const signedHeight = old ? file.readUInt16LE(20) : file.readInt32LE(22);
  const height = Math.abs(signedHeight);
  const bits = file.readUInt16LE(old ? 24 : 28);
  const coding = old ? PLAIN : file.readUInt32LE(30);
  if (width <= 0 || height === 0) throw new Error('it has no pixels');
  checkSize({ width, height }, name);
  if (![1, 2, 4, 8, 16, 24, 32].includes(bits) || ![PLAIN, RLE8, RLE4, MASKS, ALPHA_MASKS].includes(coding)) {
    throw new Error(`compression ${coding} at ${bits} bits is not supported`);
  }

  const body = file.subarray(file.readUInt32LE(10));
  const stride = 4 * Math.ceil((width * bits) / 32);
  const runs =
    coding === RLE8 || coding === RLE4 ? expandRuns(body, width, height, coding === RLE4, partly) : undefined;
  // Some writers leave the last row unpadded.
  const rows = runs ? height : Math.min(height, Math.floor((body.length - (width * bits) / 8) / stride) + 1);
  if (rows < (partly ? 1 : height)) throw new Error('it is truncated');
  const valueAt = (x: number, row: number): number => {
    if (runs) return runs[row * width + x];
    const at = row * stride + ((x * bits) >> 3);
    return bits >= 8 ? body.readUIntLE(at, bits / 8) : (body[at] >> (8 - bits - ((x * bits) & 7))) & (2 ** bits - 1);
  };

  let masks = bits === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff];
  if (bits > 8 && coding >= MASKS) {
    const count = headerBytes >= 56 || coding === ALPHA_MASKS ? 4 : 3;
    masks = Array.from({ length: count }, (_, i) => file.readUInt32LE(54 + 4 * i));
  }
  const raster = blankRaster({ width, height, colour: 'rgb', alpha: Boolean(masks[3]), depth: 8 });
  const channels = channelsOf(raster);
  for (let row = 0; row < rows; row++) {
    for (let x = 0, at = (signedHeight > 0 ? height - 1 - row : row) * width * channels; x < width; x++) {
      const value = valueAt(x, row);
      const entry = FILE_HEADER + headerBytes + value * (old ? 3 : 4);
      for (let c = 0; c < channels; c++) {
        raster.samples[at++] =
          bits <= 8 ? file[entry + 2 - c] : Math.round((((value & masks[c]) >>> 0) * 255) / masks[c]);
      }
    }
  }
  return raster;
}

function expandRuns(body: Buffer, width: number, height: number, nibbles: boolean, partly: boolean): Uint8Array {
  const indices = new Uint8Array(width * height);
  let [at, x, row] = [0, 0, 0];
  const put = (byte: number, i: number): void => {
    if (x < width) indices[row * width + x++] = nibbles ? (i % 2 ? byte & 15 : byte >> 4) : byte;
  };
  while (row < height) {
    if (at + 2 > body.length) {
      if (partly) break;
      throw new Error('it is truncated');
    }
    const [count, code] = [body[at++], body[at++]];
    if (count > 0) for (let i = 0; i < count; i++) put(code, i);
    else if (code === 0) [x, row] = [0, row + 1];
    else if (code === 1) break;
    else if (code === 2) [x, row] = [x + body[at++], row + body[at++]];
    else {
      for (let i = 0; i < code; i++) put(body[at + (nibbles ? i >> 1 : i)], i);
      at += 2 * Math.ceil(code / (nibbles ? 4 : 2));
    }
  }
  return indices;
}

/** Takes 8-bit RGB, with or without alpha. */
export function encodeBmp(raster: Raster): Buffer {
  const { width, height, samples, alpha } = raster;
  const channels = channelsOf(raster);
  const start = FILE_HEADER + (alpha ? 108 : 40);
  const stride = 4 * Math.ceil((width * channels) / 4);
  const file = Buffer.alloc(start + stride * height);
  file.write('BM');
  const fields = [file.length, 0, start, start - FILE_HEADER, width, height, 1 + ((8 * channels) << 16)];
  fields.push(alpha ? MASKS : PLAIN, stride * height, 2835, 2835, 0, 0);
  if (alpha) fields.push(0xff0000, 0xff00, 0xff, 0xff000000, Buffer.from('sRGB').readUInt32BE());
  fields.forEach((value, i) => file.writeUInt32LE(value, 2 + 4 * i));
  for (let y = 0, from = 0; y < height; y++) {
    for (let x = 0, to = start + (height - 1 - y) * stride; x < width; x++, from += channels, to += channels) {
      for (let c = 0; c < channels; c++) file[to + c] = samples[from + (c < 3 ? 2 - c : c)];
    }
  }
  return file;
}

/** Mends a file that ends early, far enough for a decoder to give what is there. */
import { END_MARKER, jpegLayout } from '../jpeg-markers';

/** A header may claim any length, and no more than this is made up. */
const MOST_PADDING = 1 << 26;

export function closeJpeg(file: Buffer): Buffer {
  return Buffer.concat([file.subarray(0, jpegLayout(file).end), END_MARKER]);
}

/** Lengthens the last chunk with zeros. They decode to something, though at another rate than the data did. */
export function padWebp(file: Buffer): Buffer {
  for (let at = 12; at + 8 <= file.length; at += 8 + 2 * Math.ceil(file.readUInt32LE(at + 4) / 2)) {
    const claimed = file.readUInt32LE(at + 4);
    if (at + 8 + claimed <= file.length) continue;
    // A cut in the tags after the picture.
    const picture = file.toString('latin1', at, at + 3) === 'VP8';
    const length = picture ? 2 * Math.ceil(Math.min(8 * claimed, file.length + MOST_PADDING) / 2) : 0;
    return withRiffLength(Buffer.concat([file], at + 8 + length), at, length);
  }
  return withRiffLength(Buffer.concat([file], file.length + (file.length % 2)));
}

function withRiffLength(file: Buffer, chunk?: number, length = 0): Buffer {
  file.writeUInt32LE(file.length - 8, 4);
  if (chunk !== undefined) file.writeUInt32LE(length, chunk + 4);
  return file;
}

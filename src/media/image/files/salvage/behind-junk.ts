/** Finds a picture that starts after other bytes, such as the headers of a saved download. It loads no library. */
import { jpegLayout } from '../jpeg-markers';
import { containerOf } from '../recognise-format';
import { TiffDirectory } from '../tiff-directories';

export const MAX_JUNK = 1 << 20;
const MOST_CANDIDATES = 64;

/** Each is long enough, or is checked further, not to turn up by chance in a megabyte of noise. */
const STARTS = new RegExp(
  [
    '\\x89PNG\\r\\n\\x1a\\n',
    '\\xff\\xd8\\xff[\\xc0-\\xc4\\xdb\\xe0-\\xef\\xfe]',
    'GIF8[79]a',
    'RIFF.{4}WEBP',
    '\\0\\0\\0.ftyp',
    '\\0\\0\\0\\x0cJXL ',
    'BM.{12}[\\x28\\x34\\x38\\x6c\\x7c]\\0\\0\\0.{8}\\x01\\0',
    'II\\*\\0|MM\\0\\*',
  ].join('|'),
  'gs',
);

export function pictureStart(file: Buffer): number | undefined {
  let tried = 0;
  for (const { index } of file.toString('latin1', 0, MAX_JUNK).matchAll(STARTS)) {
    if (++tried > MOST_CANDIDATES) break;
    if (opensPicture(file.subarray(index, index + MAX_JUNK))) return index;
  }
  return undefined;
}

function opensPicture(bytes: Buffer): boolean {
  const container = containerOf(bytes);
  if (container === 'tiff') return new TiffDirectory(bytes).pixels > 0;
  if (container !== 'jpeg') return container !== undefined;
  const { pixels, firstScan } = jpegLayout(bytes);
  return pixels > 0 && firstScan > 0;
}

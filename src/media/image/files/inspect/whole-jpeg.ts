/**
 * Whether a JPEG holds all its pixels. An end marker proves nothing either way, and the decoder's warnings are only
 * words, so the test is by experiment: what follows the data can change the picture only if the data ran out.
 */
import sharp from 'sharp';
import type { Raster } from '../../raster';
import { END_MARKER, jpegLayout } from '../jpeg-markers';
import { MAX_DECODING_SECONDS } from '../sharp-pipeline';

const FIRST_ARITHMETIC_FRAME = 0xc9;
const FILLER = Buffer.alloc(256, 'a5965a3cc369', 'hex');
/** So many zeros at the end of an unclosed file are the room that a download had set aside. */
const UNWRITTEN = Buffer.alloc(1024);

/** @param known - What the file has been decoded to, which may spare decoding it again. */
export async function isWholeJpeg(file: Buffer, known?: Raster): Promise<boolean> {
  const { frame, closed, allScans, nextRestart, end } = jpegLayout(file);
  // An encoder is free to leave out the last refinements, if it says that it has ended.
  if (!closed && !allScans) return false;
  // Arithmetic coding leaves its last zeros unwritten, so any filler would change it.
  if (frame >= FIRST_ARITHMETIC_FRAME) return closed;
  let length = end;
  if (!closed && file.subarray(0, end).subarray(-UNWRITTEN.length).equals(UNWRITTEN)) {
    while (file[length - 1] === 0) length--;
  }
  const decoded = (...tail: Uint8Array[]): Promise<Buffer> =>
    sharp(Buffer.concat([file.subarray(0, length), ...tail, END_MARKER]), { failOn: 'none', ignoreIcc: true })
      .timeout({ seconds: MAX_DECODING_SECONDS })
      .raw()
      .toBuffer();
  const [plain, filled] = await Promise.all([
    closed && known?.colour === 'rgb' && known.samples instanceof Uint8Array ? known.samples : decoded(),
    decoded(FILLER, Uint8Array.of(0xff, nextRestart), FILLER),
  ]);
  return filled.equals(plain);
}

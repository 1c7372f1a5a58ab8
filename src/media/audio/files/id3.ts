/** An MP3 file's ID3v2 tag, which a copy takes over whole: ffmpeg would drop or rename lyrics, ratings and cue points. */

const HAS_FOOTER = 0x10;

/** The length of the tag that these bytes start with, or 0. */
export function id3Length(bytes: Buffer): number {
  if (bytes.length < 10 || bytes.toString('latin1', 0, 3) !== 'ID3') return 0;
  const body = bytes.subarray(6, 10).reduce((size, byte) => 128 * size + (byte & 127), 0);
  return body + (bytes[5] & HAS_FOOTER ? 20 : 10);
}

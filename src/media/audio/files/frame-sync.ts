/** Finds where frames of MPEG audio, AAC (ADTS) or FLAC begin in bytes that have lost their start, as a player does. */

/** Frames that must follow one another. A single header turns up by chance every few kilobytes. */
const CHAIN = 6;
/** FLAC's frames do not state their length, so the next header is looked for this far. */
const LONGEST_FLAC_FRAME = 1 << 17;

/** In kbit/s, for MPEG-1 layers II and III, and for both at the lower rates. */
const LAYER_2 = [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
export const LAYER_3 = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
export const LOW_RATES = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];

/** Whether these bytes open an MPEG audio frame or an ADTS one. */
export function startsFrame([sync, kind, rates]: Uint8Array): boolean {
  if (sync !== 0xff || kind < 0xe0 || rates === undefined) return false;
  const layer = (kind >> 1) & 3;
  if (layer === 0) return kind >= 0xf0;
  // Layer I is left out: nobody uses it, and a UTF-16 text starts the same way.
  return layer !== 3 && ((kind >> 3) & 3) !== 1 && rates >> 4 !== 15 && ((rates >> 2) & 3) !== 3;
}

function frameLength(head: Uint8Array): number {
  if (head.length < 6 || !startsFrame(head)) return 0;
  const [version, layer] = [(head[1] >> 3) & 3, (head[1] >> 1) & 3];
  if (layer === 0) return ((head[3] & 3) << 11) | (head[4] << 3) | (head[5] >> 5);
  const rate = [44100, 48000, 32000][(head[2] >> 2) & 3] / [4, 0, 2, 1][version];
  const kilobits = (version !== 3 ? LOW_RATES : layer === 1 ? LAYER_3 : LAYER_2)[head[2] >> 4];
  return Math.floor(((version !== 3 && layer === 1 ? 72_000 : 144_000) * kilobits) / rate) + ((head[2] >> 1) & 1);
}

function startsChain(bytes: Uint8Array, first: number): boolean {
  for (let [count, at] = [0, first]; count < CHAIN; count++) {
    const length = bytes[at + 1] === bytes[first + 1] ? frameLength(bytes.subarray(at, at + 6)) : 0;
    if (length < 7) return false;
    at += length;
  }
  return true;
}

/** The number of a FLAC frame of fixed size, if its header's CRC-8 holds. */
function flacFrameNumber(bytes: Uint8Array, at: number): number | undefined {
  if (bytes[at + 1] !== 0xf8) return undefined;
  // The number is written as UTF-8 is, and some codes for the block size and the rate put their value after it.
  const width = Math.max(1, Math.clz32(~(bytes[at + 4] << 24)));
  const [size, rate] = [bytes[at + 2] >> 4, bytes[at + 2] & 15];
  const end = at + 5 + width + (size === 6 ? 1 : size === 7 ? 2 : 0) + (rate === 12 ? 1 : rate > 12 ? 2 : 0);
  let crc = 0;
  for (let i = at; i < end; i++) {
    crc ^= bytes[i];
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 7 : 0)) & 0xff;
  }
  if (crc !== 0) return undefined;
  const lead = bytes[at + 4] & (width === 1 ? 0x7f : 0x7f >> width);
  return bytes.subarray(at + 5, at + 4 + width).reduce((number, byte) => 64 * number + (byte & 63), lead);
}

export function findFrames(bytes: Uint8Array): { kind: 'mp3' | 'aac' | 'flac'; start: number } | undefined {
  /** The runs of FLAC frames so far, by the number that would continue each. */
  const runs = new Map<number, { start: number; last: number; count: number }>();
  for (let at = bytes.indexOf(0xff); at >= 0; at = bytes.indexOf(0xff, at + 1)) {
    if (bytes[at + 1] < 0xe0 || bytes[at + 1] === 0xff) continue;
    if (startsChain(bytes, at)) return { kind: bytes[at + 1] & 6 ? 'mp3' : 'aac', start: at };
    const number = flacFrameNumber(bytes, at);
    if (number === undefined) continue;
    const before = runs.get(number);
    const { start, count } = before && at - before.last < LONGEST_FLAC_FRAME ? before : { start: at, count: 0 };
    if (count + 1 === CHAIN) return { kind: 'flac', start };
    runs.set(number + 1, { start, last: at, count: count + 1 });
  }
  return undefined;
}

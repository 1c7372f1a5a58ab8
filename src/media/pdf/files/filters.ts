/** Undoes the filters that page contents, character maps and cross-references come under (ISO 32000, 7.4). */
import { constants, inflateRawSync } from 'node:zlib';
import { damaged, LIMITS, overSize } from '../limits';
import type { Dict, Objects, Stream } from '../syntax/values';

const tooLarge = (): Error => overSize(LIMITS.streamBytes, 'in one stream once unpacked');

/** Bytes that are added one run at a time, up to a stream's limit. */
class Output {
  bytes = Buffer.alloc(4096);
  length = 0;

  /** Makes room for `count` more, and returns where they start. */
  grow(count: number): number {
    const end = this.length + count;
    if (end > LIMITS.streamBytes) throw tooLarge();
    if (end > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * end);
    this.length = end;
    return end - count;
  }

  get whole(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}

/** Like viewers, it asks for no checksum and no last block. */
function inflate(data: Buffer): Buffer {
  try {
    const options = { maxOutputLength: LIMITS.streamBytes, finishFlush: constants.Z_SYNC_FLUSH };
    return inflateRawSync(data.subarray(2), options);
  } catch (error) {
    throw error instanceof RangeError ? tooLarge() : damaged('a stream cannot be unpacked');
  }
}

function unLzw(data: Buffer, early: number): Buffer {
  const [CLEAR, STOP, CODES] = [256, 257, 4096];
  const out = new Output();
  // Every entry of the table is a stretch of what has been written.
  const [starts, lengths] = [new Int32Array(CODES), new Int32Array(CODES)];
  let [next, held, bits] = [STOP, 0, 0];
  for (const byte of data) {
    held = ((held << 8) | byte) & 0xffffff;
    const width = Math.min(12, 32 - Math.clz32(next + early));
    if ((bits += 8) < width) continue;
    const code = (held >> (bits -= width)) & ((1 << width) - 1);
    if (code === STOP) break;
    if (code === CLEAR) {
      next = STOP;
      continue;
    }
    if (code > next) throw damaged('a stream cannot be unpacked');
    const length = code < CLEAR ? 1 : lengths[code];
    const start = out.grow(length);
    for (let i = 0; i < length; i++) out.bytes[start + i] = code < CLEAR ? code : out.bytes[starts[code] + i];
    if (next + 1 < CODES) [starts[++next], lengths[next]] = [start, length + 1];
  }
  return out.whole;
}

function unAscii85(data: Buffer): Buffer {
  const out = new Output();
  let [word, count] = [0, 0];
  const flush = (bytes: number): void => {
    const start = out.grow(4);
    out.bytes.writeUInt32BE(word % 2 ** 32, start);
    out.length -= 4 - bytes;
    word = count = 0;
  };
  for (const byte of data) {
    if (byte === 0x7e) break;
    if (byte === 0x7a && count === 0) flush(4);
    if (byte < 0x21 || byte > 0x75) continue;
    word = 85 * word + byte - 0x21;
    if (++count === 5) flush(4);
  }
  if (count > 1) {
    word = (word + 1) * 85 ** (5 - count) - 1;
    flush(count - 1);
  }
  return out.whole;
}

function unAsciiHex(data: Buffer): Buffer {
  const digits = data.toString('latin1').replace(/>.*|[^0-9a-f]/gis, '');
  return Buffer.from(digits.length % 2 ? `${digits}0` : digits, 'hex');
}

function unRunLength(data: Buffer): Buffer {
  const out = new Output();
  for (let at = 0; at + 1 < data.length && data[at] !== 128; at += data[at] < 128 ? data[at] + 2 : 2) {
    const start = out.grow(data[at] < 128 ? data[at] + 1 : 257 - data[at]);
    if (data[at] < 128) data.copy(out.bytes, start, at + 1, at + 2 + data[at]);
    else out.bytes.fill(data[at + 1], start, out.length);
  }
  return out.whole;
}

function paeth(left: number, above: number, corner: number): number {
  const [a, b, c] = [Math.abs(above - corner), Math.abs(left - corner), Math.abs(left + above - 2 * corner)];
  return a <= b && a <= c ? left : b <= c ? above : corner;
}

/** PNG's predictors, and TIFF's for whole bytes. */
function unpredict(data: Buffer, settings: Dict, objects: Objects): Buffer {
  const setting = (key: string, otherwise: number): number => Math.floor(objects.number(settings.get(key), otherwise));
  const predictor = setting('Predictor', 1);
  if (predictor < 2) return data;
  const bits = setting('Colors', 1) * setting('BitsPerComponent', 8);
  const [step, width] = [Math.ceil(bits / 8), Math.ceil((bits * setting('Columns', 1)) / 8)];
  if (step < 1 || width < 1) throw damaged('a stream has a bad predictor');
  const out = Buffer.alloc(data.length);
  let to = 0;
  for (let at = 0; at < data.length;) {
    const kind = predictor === 2 ? 1 : data[at++];
    for (let x = 0; x < width && at < data.length; x++, to++) {
      const left = x < step ? 0 : out[to - step];
      const above = to < width ? 0 : out[to - width];
      const corner = x < step || to < width ? 0 : out[to - width - step];
      const guess = kind === 1 ? left : kind === 2 ? above : kind === 3 ? (left + above) >> 1 : 0;
      out[to] = data[at++] + (kind === 4 ? paeth(left, above, corner) : guess);
    }
  }
  return out.subarray(0, to);
}

export function filtersOf({ dict }: Stream, objects: Objects): string[] {
  return objects.list(dict.get('Filter')).map((filter) => objects.name(filter));
}

/** @param spend - Hears of each step's bytes, so that a long chain of filters is paid for. */
export function unfilter(stream: Stream, objects: Objects, spend: (bytes: number) => void): Buffer {
  const allSettings = objects.list(stream.dict.get('DecodeParms'));
  const step = (data: Buffer, filter: string, i: number): Buffer => {
    const settings = objects.dict(allSettings[i]);
    if (filter === 'FlateDecode' || filter === 'Fl') return unpredict(inflate(data), settings, objects);
    if (filter === 'LZWDecode' || filter === 'LZW') {
      return unpredict(unLzw(data, objects.number(settings.get('EarlyChange'), 1) ? 1 : 0), settings, objects);
    }
    if (filter === 'ASCII85Decode' || filter === 'A85') return unAscii85(data);
    if (filter === 'ASCIIHexDecode' || filter === 'AHx') return unAsciiHex(data);
    if (filter === 'RunLengthDecode' || filter === 'RL') return unRunLength(data);
    if (filter === 'Crypt') return data;
    throw damaged('a stream has an unknown filter');
  };
  const filters = filtersOf(stream, objects);
  let { data } = stream;
  if (data.length > LIMITS.streamBytes) throw tooLarge();
  for (const [i, filter] of filters.entries()) {
    const before = data.length;
    data = step(data, filter, i);
    spend(Math.max(before, data.length));
  }
  if (filters.length === 0) spend(data.length);
  return data;
}

/** Reads WAV and RF64 files a piece at a time. Every size in a file is a claim, and is checked against the file. */
import { open, type FileHandle } from 'node:fs/promises';
import { AudioError, type Piece, type Sound } from '../sound-stream';
import { MAX_TAG_BYTES, MAX_TAGS } from '../source-info';
import { pcmDecoder, PIECE_SAMPLES, SAMPLE_BYTES, type SampleType } from './pcm';
import { readAhead } from './read-ahead';
import { EXTENSIBLE, UNKNOWN_SIZE } from './riff';

/** About this much is read at once. */
const READ_BYTES = 1 << 20;
const MAX_CHANNELS = 32;
/** By format tag and bits a sample. */
const SAMPLE_TYPES: Record<string, SampleType | undefined> = {
  '1/8': 'uint8',
  '1/16': 'int16',
  '1/24': 'int24',
  '1/32': 'int32',
  '3/32': 'float32',
  '3/64': 'float64',
};
/** Padding, and chunks that describe the samples and so would be false of a copy. */
const NOT_KEPT = /^(fmt |data|ds64|fact|junk|pad |fllr|peak|levl|md5 )$/i;

export interface Wav extends Sound {
  readonly type: SampleType;
  /** Whether the file holds fewer samples than its header promises. */
  readonly cutShort: boolean;
  readonly chunks: readonly (readonly [id: string, body: Buffer])[];
  /** The chunks for which there was no room. */
  readonly tooLarge: readonly string[];
  /** The channel mask, or 0 if the file states none. */
  readonly speakers: number;
}

interface Contents {
  format?: Buffer;
  data?: { start: number; size: number; cutShort: boolean };
  chunks: [string, Buffer][];
  tooLarge: string[];
}

function damaged(cause: string): AudioError {
  return new AudioError(`the WAV file is damaged: ${cause}`);
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

async function listChunks(file: FileHandle): Promise<Contents> {
  const { size: end } = await file.stat();
  const contents: Contents = { chunks: [], tooLarge: [] };
  let longSize: number | undefined;
  let room = MAX_TAG_BYTES;
  for (let at = 12, count = 0; at + 8 <= end && count < MAX_TAGS; count++) {
    const head = await readAt(file, at, 8);
    const id = head.toString('latin1', 0, 4);
    if (!/^[ -~]{4}$/.test(id)) break;
    let size = head.readUInt32LE(4);
    const start = at + 8;
    if (id === 'data' && !contents.data) {
      if (size === UNKNOWN_SIZE || size === 0) size = longSize || end - start;
      // Some programs that write to a pipe claim just under 2 GB instead.
      const cutShort = size > end - start && Math.abs(size - 2 ** 31) > 8192;
      contents.data = { start, size: Math.min(size, end - start), cutShort };
    } else if (size > end - start) break;
    else if (id === 'fmt ') contents.format ??= await readAt(file, start, Math.min(size, 40));
    else if (id === 'ds64' && size >= 16) longSize = Number((await readAt(file, start + 8, 8)).readBigUInt64LE());
    else if (!NOT_KEPT.test(id) && size <= room) {
      contents.chunks.push([id, await readAt(file, start, size)]);
      room -= size;
    } else if (!NOT_KEPT.test(id)) contents.tooLarge.push(id);
    at = start + size + (size % 2);
  }
  return contents;
}

/** Opens a file that starts as WAV does. Gives `undefined` if its samples are compressed, which takes ffmpeg. */
export async function openWav(path: string): Promise<Wav | undefined> {
  const handle = await open(path);
  const { format, data, chunks, tooLarge } = await listChunks(handle).finally(() => handle.close());
  if (!format || format.length < 16) throw damaged('it has no format chunk');
  if (!data) throw damaged('it has no data chunk');
  const extended = format.readUInt16LE(0) === EXTENSIBLE && format.length >= 26;
  const [tag, speakers] = extended
    ? [format.readUInt16LE(24), format.readUInt32LE(20) & 0x7fffffff]
    : [format.readUInt16LE(0), 0];
  if (tag !== 1 && tag !== 3) return undefined;
  const [channels, rate, bits] = [format.readUInt16LE(2), format.readUInt32LE(4), format.readUInt16LE(14)];
  const type = SAMPLE_TYPES[`${tag}/${8 * Math.ceil(bits / 8)}`];
  if (!type) throw damaged(`it claims ${bits} bits a sample`);
  if (channels < 1 || channels > MAX_CHANNELS) throw damaged(`it claims ${channels} channels`);
  const stride = channels * SAMPLE_BYTES[type];
  if (format.readUInt16LE(12) !== stride) throw damaged('its block size does not fit its channels and bits');

  const pieces = async function* (): AsyncGenerator<Piece> {
    const [decode, step] = [pcmDecoder(type, channels), PIECE_SAMPLES * stride];
    const size = step * Math.ceil(READ_BYTES / step);
    for await (const bytes of readAhead(path, data.start, data.start + data.size, size)) {
      for (let at = 0; at + stride <= bytes.length; at += step) yield decode(bytes.subarray(at, at + step));
    }
  };
  return { rate, channels, type, cutShort: data.cutShort, chunks, tooLarge, speakers, pieces };
}

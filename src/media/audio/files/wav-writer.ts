/** Writes WAV files a piece at a time, as RF64 when they pass 4 GB. */
import { writeFile } from 'node:fs/promises';
import type { Piece } from '../sound-stream';
import type { Encoding } from '../source-info';
import { speakersOf } from '../speakers';
import { encodePcm, SAMPLE_BYTES } from './pcm';
import { chunkHead, EXTENSIBLE, riffChunk, UNKNOWN_SIZE } from './riff';

export interface WavShape {
  readonly rate: number;
  readonly channels: number;
  /** Samples in each channel. */
  readonly length: number;
  readonly encoding: Encoding;
  /** The channel mask of surround sound. By default it is the usual one. */
  readonly speakers?: number;
}

/** What follows the format tag in the GUID of an extensible file's format. */
const GUID_TAIL = '000000001000800000aa00389b71';
/** About this much is written at once. */
const RUN_BYTES = 1 << 19;

function formatChunks({ rate, channels, length, encoding, speakers }: WavShape): Buffer {
  const width = SAMPLE_BYTES[encoding];
  const float = encoding === 'float32';
  const body = Buffer.alloc(channels > 2 ? 40 : float ? 18 : 16);
  body.writeUInt16LE(float ? 3 : 1, channels > 2 ? 24 : 0);
  body.writeUInt16LE(channels, 2);
  body.writeUInt32LE(rate, 4);
  body.writeUInt32LE(rate * channels * width, 8);
  body.writeUInt16LE(channels * width, 12);
  body.writeUInt16LE(8 * width, 14);
  if (channels > 2) {
    body.writeUInt16LE(EXTENSIBLE, 0);
    body.writeUInt16LE(22, 16);
    body.writeUInt16LE(8 * width, 18);
    body.writeUInt32LE(speakersOf(channels, speakers), 20);
    body.write(GUID_TAIL, 26, 'hex');
  }
  const count = Buffer.alloc(4);
  count.writeUInt32LE(length);
  return Buffer.concat([riffChunk('fmt ', body), ...(float ? [riffChunk('fact', count)] : [])]);
}

function dataSize({ channels, length, encoding }: WavShape): number {
  return length * channels * SAMPLE_BYTES[encoding];
}

/** Everything that comes before the samples. */
export function wavHead(shape: WavShape, otherChunks: Uint8Array): Buffer {
  const [wave, size] = [Buffer.from('WAVE'), dataSize(shape)];
  const chunks = Buffer.concat([formatChunks(shape), otherChunks]);
  const total = wave.length + chunks.length + 8 + size + (size % 2);
  if (total < UNKNOWN_SIZE) return Buffer.concat([chunkHead('RIFF', total), wave, chunks, chunkHead('data', size)]);
  const sizes = Buffer.alloc(28);
  [total + 8 + sizes.length, size, shape.length].forEach((value, i) => sizes.writeBigUInt64LE(BigInt(value), 8 * i));
  const [first, last] = [chunkHead('RF64', UNKNOWN_SIZE), chunkHead('data', UNKNOWN_SIZE)];
  return Buffer.concat([first, wave, riffChunk('ds64', sizes), chunks, last]);
}

/** The file in runs of bytes, each of which lasts until the next is asked for. */
async function* wavRuns(
  shape: WavShape,
  pieces: AsyncIterable<Piece> | Iterable<Piece>,
  otherChunks: Uint8Array = new Uint8Array(0),
): AsyncGenerator<Uint8Array> {
  yield wavHead(shape, otherChunks);
  let [run, filled] = [new Uint8Array(RUN_BYTES), 0];
  for await (const piece of pieces) {
    const size = piece.length * piece[0].length * SAMPLE_BYTES[shape.encoding];
    if (filled + size > run.length) {
      if (filled > 0) yield run.subarray(0, filled);
      [run, filled] = [size > run.length ? new Uint8Array(size) : run, 0];
    }
    run.set(encodePcm(piece, shape.encoding), filled);
    filled += size;
  }
  yield run.subarray(0, filled);
  if (dataSize(shape) % 2 === 1) yield Buffer.alloc(1);
}

export async function* wavBytes(...contents: Parameters<typeof wavRuns>): AsyncGenerator<Uint8Array> {
  for await (const run of wavRuns(...contents)) yield new Uint8Array(run);
}

export async function writeWav(path: string, ...contents: Parameters<typeof wavRuns>): Promise<void> {
  await writeFile(path, wavRuns(...contents));
}

/** Interleaved little-endian PCM, to and from pieces. */
import { blankPiece, type Piece } from '../sound-stream';
import type { Encoding } from '../source-info';

export type SampleType = Encoding | 'uint8' | 'float64';

export const SAMPLE_BYTES: Record<SampleType, number> = {
  uint8: 1,
  int16: 2,
  int24: 3,
  int32: 4,
  float32: 4,
  float64: 8,
};

/** Float files may pass full scale. Anything beyond this is damage. */
export const MAX_SAMPLE = 64;

/** The bytes where a typed array can lie over them. Every machine that Node's prebuilt packages run on is little-endian. */
function aligned(bytes: Uint8Array, width: number): [buffer: ArrayBufferLike, offset: number, length: number] {
  const { buffer, byteOffset } = bytes.byteOffset % width === 0 ? bytes : new Uint8Array(bytes);
  return [buffer, byteOffset, Math.floor(bytes.length / width)];
}

/** Reads signed integers of 1 to 4 bytes. */
export function unpackIntegers(bytes: Uint8Array, width: number): Int32Array {
  if (width === 1) return new Int32Array(new Int8Array(...aligned(bytes, 1)));
  if (width === 2) return new Int32Array(new Int16Array(...aligned(bytes, 2)));
  if (width === 4) return new Int32Array(...aligned(bytes, 4));
  const values = new Int32Array(Math.floor(bytes.length / 3));
  for (let i = 0, at = 0; i < values.length; i++, at += 3) {
    values[i] = ((bytes[at + 2] << 24) >> 8) | (bytes[at + 1] << 8) | bytes[at];
  }
  return values;
}

export function packIntegers(values: Int32Array, width: number): Uint8Array {
  if (width === 1) return new Uint8Array(values);
  if (width === 2) return new Uint8Array(new Int16Array(values).buffer);
  if (width === 4) return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  const bytes = new Uint8Array(3 * values.length);
  for (let i = 0, at = 0; i < values.length; i++, at += 3) {
    bytes[at] = values[i];
    bytes[at + 1] = values[i] >> 8;
    bytes[at + 2] = values[i] >> 16;
  }
  return bytes;
}

type Values = Int16Array | Int32Array | Float32Array;

function valuesOf(bytes: Uint8Array, type: SampleType): Values {
  if (type === 'int16') return new Int16Array(...aligned(bytes, 2));
  if (type === 'float32') return new Float32Array(...aligned(bytes, 4));
  if (type === 'float64') return new Float32Array(new Float64Array(...aligned(bytes, 8)));
  if (type === 'uint8') return new Float32Array(bytes).map((value) => value - 128);
  return unpackIntegers(bytes, SAMPLE_BYTES[type]);
}

function pickChannel(values: Values, channel: number, channels: number, scale: number, out: Float32Array): void {
  for (let i = 0, at = channel; i < out.length; i++, at += channels) {
    const sample = values[at] * scale;
    // NaN fails every comparison, and becomes silence.
    out[i] = Math.abs(sample) <= MAX_SAMPLE ? sample : sample > 0 ? MAX_SAMPLE : sample < 0 ? -MAX_SAMPLE : 0;
  }
}

/** Bytes after the last whole sample of every channel are ignored. */
export function decodePcm(bytes: Uint8Array, type: SampleType, channels: number): Piece {
  const values = valuesOf(bytes, type);
  const scale = type.startsWith('float') ? 1 : 2 ** (1 - 8 * SAMPLE_BYTES[type]);
  const piece = blankPiece(channels, Math.floor(values.length / channels));
  piece.forEach((samples, channel) => pickChannel(values, channel, channels, scale, samples));
  return piece;
}

function interleave(piece: Piece): Float32Array {
  const values = new Float32Array(piece.length * piece[0].length);
  piece.forEach((samples, channel) => {
    for (let i = 0, at = channel; i < samples.length; i++, at += piece.length) values[at] = samples[i];
  });
  return values;
}

export function encodePcm(piece: Piece, encoding: Encoding): Uint8Array {
  const values = interleave(piece);
  if (encoding === 'float32') return new Uint8Array(values.buffer);
  const scale = 2 ** (8 * SAMPLE_BYTES[encoding] - 1);
  const integers = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = Math.floor(values[i] * scale + 0.5);
    integers[i] = value >= scale ? scale - 1 : value < -scale ? -scale : value;
  }
  return packIntegers(integers, SAMPLE_BYTES[encoding]);
}

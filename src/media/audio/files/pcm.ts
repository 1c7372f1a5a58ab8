/** Interleaved little-endian PCM, to and from pieces. */
import { aligned, packIntegers, unpackIntegers } from '../../signal/integer-packing';
import { blankPiece, MAX_SAMPLE, type Piece } from '../sound-stream';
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

type Values = Int16Array | Int32Array | Float32Array;

function valuesOf(bytes: Uint8Array, type: SampleType): Values {
  if (type === 'int16') return new Int16Array(...aligned(bytes, 2));
  if (type === 'float32') return new Float32Array(...aligned(bytes, 4));
  if (type === 'float64') return new Float32Array(new Float64Array(...aligned(bytes, 8)));
  if (type === 'uint8') return new Float32Array(bytes).map((value) => value - 128);
  return unpackIntegers(bytes, SAMPLE_BYTES[type]);
}

function pickChannel(values: Values, channel: number, channels: number, scale: number, out: Float32Array): void {
  // Some loaders make every use of an import a getter call.
  const most = MAX_SAMPLE;
  for (let i = 0, at = channel; i < out.length; i++, at += channels) {
    const sample = values[at] * scale;
    // NaN fails every comparison, and becomes silence.
    out[i] = Math.abs(sample) <= most ? sample : sample > 0 ? most : sample < 0 ? -most : 0;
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

/** Interleaved little-endian PCM, to and from pieces. */
import { scratch } from '../../signal/waveform/workspace';
import { MAX_SAMPLE, reusedPiece, type Piece } from '../sound-stream';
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

/** The samples in each channel of a piece that is decoded: few enough to stay in the processor's cache. */
export const PIECE_SAMPLES = 1 << 15;

/** Each piece lasts until the next. Bytes after the last whole sample of every channel are ignored. */
export function pcmDecoder(type: SampleType, channels: number): (bytes: Uint8Array) => Piece {
  const [width, pieceOf] = [SAMPLE_BYTES[type], reusedPiece(channels)];
  return (bytes) => {
    const length = Math.floor(bytes.length / (width * channels));
    const count = length * channels;
    const { run, given, values, picked } = scratch({
      given: [Uint8Array, bytes.length],
      values: [Float32Array, count],
      picked: [Float32Array, length],
    });
    given.set(bytes);
    if (type === 'float64') run.fromDoubles(given.byteOffset, count);
    if (type.startsWith('float')) run.fromFloats(given.byteOffset, count, MAX_SAMPLE, values.byteOffset);
    else run.fromIntegers(given.byteOffset, count, width, values.byteOffset);
    return pieceOf(length).map((samples, channel) => {
      run.deinterleave(values.byteOffset, channels, channel, length, picked.byteOffset);
      samples.set(picked);
      return samples;
    });
  };
}

/**
 * The bytes must be copied at once, since they lie in the kernels' memory.
 *
 * @param width - The bytes that a sample is given, if that is more than its encoding needs.
 */
export function encodePcm(piece: Piece, encoding: Encoding, width = SAMPLE_BYTES[encoding]): Uint8Array {
  const { length } = piece[0];
  const count = piece.length * length;
  const { run, planes, bytes } = scratch({ planes: [Float32Array, count], bytes: [Uint8Array, 4 * count] });
  piece.forEach((samples, channel) => planes.set(samples, channel * length));
  run.interleave(planes.byteOffset, piece.length, length, bytes.byteOffset);
  if (encoding !== 'float32') run.toIntegers(bytes.byteOffset, count, 2 ** (8 * SAMPLE_BYTES[encoding] - 1), width);
  return bytes.subarray(0, width * count);
}

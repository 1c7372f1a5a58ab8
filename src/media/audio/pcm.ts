/** Interleaved little-endian PCM, to and from pieces. */
import { blankPiece, tame, type Piece } from './sound';
import type { Encoding } from './source';

export type SampleType = Encoding | 'uint8' | 'float64';

export const SAMPLE_BYTES: Record<SampleType, number> = {
  uint8: 1,
  int16: 2,
  int24: 3,
  int32: 4,
  float32: 4,
  float64: 8,
};

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Reads a signed integer of 1 to 4 bytes. */
export function getInteger(view: DataView, at: number, width: number): number {
  if (width === 2) return view.getInt16(at, true);
  if (width === 3) return (view.getInt8(at + 2) << 16) | view.getUint16(at, true);
  return width === 1 ? view.getInt8(at) : view.getInt32(at, true);
}

export function setInteger(view: DataView, at: number, width: number, value: number): void {
  if (width === 2) view.setInt16(at, value, true);
  else for (let i = 0; i < width; i++) view.setUint8(at + i, value >> (8 * i));
}

/** Bytes after the last whole sample of every channel are ignored. */
export function decodePcm(bytes: Uint8Array, type: SampleType, channels: number): Piece {
  const [view, width] = [viewOf(bytes), SAMPLE_BYTES[type]];
  const stride = width * channels;
  const length = Math.floor(bytes.length / stride);
  const scale = 2 ** (1 - 8 * width);
  const piece = blankPiece(channels, length);
  for (let channel = 0; channel < channels; channel++) {
    const samples = piece[channel];
    let at = channel * width;
    if (type === 'float32') for (let i = 0; i < length; i++, at += stride) samples[i] = tame(view.getFloat32(at, true));
    else if (type === 'float64') {
      for (let i = 0; i < length; i++, at += stride) samples[i] = tame(view.getFloat64(at, true));
    } else if (type === 'uint8') for (let i = 0; i < length; i++, at += stride) samples[i] = (bytes[at] - 128) * scale;
    else for (let i = 0; i < length; i++, at += stride) samples[i] = getInteger(view, at, width) * scale;
  }
  return piece;
}

export function encodePcm(piece: Piece, encoding: Encoding): Buffer {
  const width = SAMPLE_BYTES[encoding];
  const stride = width * piece.length;
  const bytes = Buffer.alloc(stride * piece[0].length);
  const view = viewOf(bytes);
  const scale = 2 ** (8 * width - 1);
  for (let channel = 0; channel < piece.length; channel++) {
    const samples = piece[channel];
    for (let i = 0, at = channel * width; i < samples.length; i++, at += stride) {
      if (encoding === 'float32') view.setFloat32(at, samples[i], true);
      else setInteger(view, at, width, Math.max(-scale, Math.min(scale - 1, Math.floor(samples[i] * scale + 0.5))));
    }
  }
  return bytes;
}

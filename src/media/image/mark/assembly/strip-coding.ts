/**
 * Lossless coding of the base's pixels, a strip of rows at a time: the median predictor of LOCO-I, then deflate.
 * No ordinary format fits, because a picture less its fit is signed and needs one more bit than the picture.
 */
import { platform } from '../../../../platform';

export const STRIP_ROWS = 64;
const ESCAPE = 255;

/** Several planes of `width` × `rows` integers, one after another. */
export interface StripShape {
  readonly width: number;
  readonly rows: number;
  readonly planes: number;
  readonly depth: 8 | 16;
}

function predict(left: number, above: number, corner: number): number {
  // Written without branches, which noise would make unpredictable.
  const gap = left - above;
  const low = above + (gap & (gap >> 31));
  const high = left + above - low;
  const over = left + above - corner - high;
  const under = high + (over & (over >> 31)) - low;
  return low + (under & ~(under >> 31));
}

function longestStrip({ width, rows, planes }: StripShape): number {
  return width * rows * planes * 4;
}

/** Consumes `values` before it returns, so the caller may refill them while deflate runs on another thread. */
export function packStrip(values: Int32Array, shape: StripShape): Promise<Buffer> {
  const { width, rows, planes, depth } = shape;
  const bytes = Buffer.allocUnsafe(longestStrip(shape));
  // The low bytes of 16-bit errors are noise. They go first, apart from the high bytes, which compress.
  const wide = depth === 16;
  let end = wide ? width * rows * planes : 0;
  for (let row = 0, at = 0; row < rows * planes; row++) {
    const top = row % rows === 0;
    let left = top ? 0 : values[at - width];
    let corner = left;
    for (let x = 0; x < width; x++, at++) {
      const above = top ? corner : values[at - width];
      const error = values[at] - predict(left, above, corner);
      left = values[at];
      corner = above;
      let code = (error << 1) ^ (error >> 31);
      if (wide) {
        bytes[at] = code;
        code >>= 8;
      }
      if (code < ESCAPE) {
        bytes[end++] = code;
      } else {
        bytes[end++] = ESCAPE;
        bytes[end++] = code;
        bytes[end++] = code >> 8;
      }
    }
  }
  return platform.zlib.deflateRaw(bytes.subarray(0, end));
}

export function inflateStrip(packed: Uint8Array, shape: StripShape): Promise<Buffer> {
  return platform.zlib.inflateRaw(packed, longestStrip(shape));
}

/** Fills `values` from an inflated strip, and says whether it had exactly the right length. */
export function unpackStrip(
  bytes: Uint8Array,
  { width, rows, planes, depth }: StripShape,
  values: Int32Array,
): boolean {
  const wide = depth === 16;
  let next = wide ? width * rows * planes : 0;
  for (let row = 0, at = 0; row < rows * planes && next <= bytes.length; row++) {
    const top = row % rows === 0;
    let left = top ? 0 : values[at - width];
    let corner = left;
    for (let x = 0; x < width; x++, at++) {
      let code = bytes[next++];
      if (code === ESCAPE) {
        code = bytes[next] | (bytes[next + 1] << 8);
        next += 2;
      }
      if (wide) code = (code << 8) | bytes[at];
      const above = top ? corner : values[at - width];
      left = values[at] = predict(left, above, corner) + ((code >> 1) ^ -(code & 1));
      corner = above;
    }
  }
  return next === bytes.length;
}

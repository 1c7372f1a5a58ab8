/** Little-endian two's-complement integers of 1 to 4 bytes, to and from typed arrays. */

/** The bytes where a typed array can lie over them. Every machine that Node's prebuilt packages run on is little-endian. */
export function aligned(bytes: Uint8Array, width: number): [buffer: ArrayBufferLike, offset: number, length: number] {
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

export function countBits(word: number): number {
  word = (word - ((word >>> 1) & 0x55555555)) | 0;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

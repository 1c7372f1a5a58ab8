/** Integers that lie in bytes, and their bits. */

/** The bytes where a typed array can lie over them. Every machine that Node's prebuilt packages run on is little-endian. */
export function aligned(bytes: Uint8Array, width: number): [buffer: ArrayBufferLike, offset: number, length: number] {
  const { buffer, byteOffset } = bytes.byteOffset % width === 0 ? bytes : new Uint8Array(bytes);
  return [buffer, byteOffset, Math.floor(bytes.length / width)];
}

export function countBits(word: number): number {
  word = (word - ((word >>> 1) & 0x55555555)) | 0;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

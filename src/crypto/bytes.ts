/** A `Buffer` over the same memory. Worker threads hand back plain `Uint8Array`s. */
export function view(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/**
 * A short result out of the buffer that native code wrote it to. V8 keeps a short array on its own heap, where it is
 * cheap, until native code or `view` asks for its memory. It is not from Node's pool: a pooled buffer that is sent to a
 * thread takes its neighbours along.
 */
export function copyOf(scratch: Uint8Array): Buffer {
  const copy = Buffer.alloc(scratch.length);
  copy.set(scratch);
  return copy;
}

export function toHex(bytes: Uint8Array): string {
  return `0x${view(bytes).toString('hex')}`;
}

/** For hex that has been validated or made here. */
export function fromHex(hex: string): Buffer {
  return Buffer.from(hex.slice(2), 'hex');
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

/** Item `index` of an array of `size`-byte items. */
export function itemAt(items: Uint8Array, index: number, size: number): Uint8Array {
  return items.subarray(index * size, (index + 1) * size);
}

/** Reads a big-endian integer. */
export function toBigInt(bytes: Uint8Array): bigint {
  return bytes.length === 0 ? 0n : BigInt(toHex(bytes));
}

/** Writes a big-endian integer that is known to fit. */
export function fromBigInt(value: bigint, length: number): Buffer {
  return Buffer.from(value.toString(16).padStart(2 * length, '0'), 'hex');
}

/** Bit `j` goes to bit `j & 7` of byte `j >> 3`. */
export function packBits(bits: Uint8Array): Buffer {
  const packed = Buffer.alloc(Math.ceil(bits.length / 8));
  bits.forEach((bit, j) => (packed[j >> 3] |= bit << (j & 7)));
  return packed;
}

export function unpackBits(packed: Uint8Array, count: number): Uint8Array {
  return Uint8Array.from({ length: count }, (_, j) => (packed[j >> 3] >> (j & 7)) & 1);
}

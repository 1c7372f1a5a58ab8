/** An encoded value at the head of a long stream: its length in four bytes, then the value. */
import type { ByteReader } from '../crypto/byte-reader';
import { uint32 } from '../crypto/hash';
import { MalformedError, type Format } from './format';

export function framed(encoded: Uint8Array): Buffer {
  return Buffer.concat([uint32(encoded.length), encoded]);
}

export async function readFramed<T>(reader: ByteReader, format: Format<T>, name: string): Promise<T> {
  const prefix = await reader.take(4);
  if (prefix.length < 4 || prefix.readUInt32BE() > format.maxBytes) throw new MalformedError(name);
  const encoded = await reader.take(prefix.readUInt32BE());
  if (encoded.length < prefix.readUInt32BE()) throw new MalformedError(name, 'is cut short');
  return format.decode(encoded);
}

/** Deflate from fflate, which unlike the browser's own streams is synchronous. */
import { buf as crcOf } from 'crc-32';
import { deflateSync, Inflate, zlibSync } from 'fflate';
import type { Zlib } from '../types';

/** Deflate expands at most 1,032 times, so a bomb is caught within 64 MB. */
const STEP_BYTES = 65_536;

function inflate(packed: Uint8Array, mostBytes: number): Buffer {
  const pieces: Uint8Array[] = [];
  let bytes = 0;
  const stream = new Inflate((piece) => {
    if ((bytes += piece.length) > mostBytes) throw new RangeError(`the stream holds over ${mostBytes} bytes`);
    pieces.push(piece);
  });
  for (let at = 0; at < packed.length; at += STEP_BYTES) {
    stream.push(packed.subarray(at, at + STEP_BYTES), at + STEP_BYTES >= packed.length);
  }
  return Buffer.concat(pieces);
}

export const zlib: Zlib = {
  deflateRaw: (bytes) => Promise.resolve(Buffer.from(deflateSync(bytes))),
  inflateRaw: (packed, mostBytes) => new Promise((resolve) => resolve(inflate(packed, mostBytes))),
  deflateSync: (bytes) => zlibSync(bytes, { level: 3 }),
  crc32: (bytes) => crcOf(bytes) >>> 0,
};

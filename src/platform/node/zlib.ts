/** Node's zlib. A chunk as large as the result spares the trips between its threads and ours. */
import { promisify } from 'node:util';
import { constants, crc32, deflateRaw, deflateSync, inflateRaw } from 'node:zlib';
import type { Zlib } from '../types';

export const zlib: Zlib = {
  deflateRaw: (bytes) => promisify(deflateRaw)(bytes, { strategy: constants.Z_RLE, chunkSize: bytes.length + 1024 }),
  inflateRaw: (packed, maxOutputLength) =>
    promisify(inflateRaw)(packed, { maxOutputLength, chunkSize: Math.ceil(maxOutputLength / 4) + 4096 }),
  deflateSync,
  crc32,
};

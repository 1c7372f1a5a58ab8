import type { Platform } from '../../src/platform/types';

/** What a platform makes of fixed inputs at the edges that the vectors do not reach. Every host must agree. */
export async function samples(platform: Platform) {
  const bytes = Buffer.from(Array.from({ length: 200_000 }, (_, i) => (i * i) >> 7));
  const hashed = (given: Uint8Array) => platform.startSha256().update(given).digest().toString('hex');
  const key = Buffer.alloc(32, 7);
  const cipher = platform.startAesCtr(key);
  key.fill(0);
  const packed = await platform.zlib.deflateRaw(bytes);
  const inflated = (given: Uint8Array, most: number) =>
    platform.zlib.inflateRaw(given, most).then(hashed, () => 'refused');
  const random = platform.randomBytes(70_000);
  return {
    pieces: [0, 1, 15, 16, 17, 4099, 70_000, 3].map((length) => hashed(cipher.update(bytes.subarray(1, 1 + length)))),
    inflated: [
      await inflated(packed, bytes.length),
      await inflated(packed, bytes.length - 1),
      await inflated(packed.subarray(0, packed.length >> 1), bytes.length),
    ],
    crc: platform.zlib.crc32(bytes),
    // 561 and 3,215,031,751 pass weaker tests.
    primes: [1n, 2n, 9n, 13n, 561n, 65_537n, 3_215_031_751n, 2n ** 127n - 1n].map((n) => platform.isPrime(n)),
    randomToTheEnd: new Set(random.subarray(-4000)).size > 200,
  };
}

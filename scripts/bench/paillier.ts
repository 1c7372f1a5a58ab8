/** Paillier delivery with the `silent` check: our messages 7 to 10, and the same exchange on `paillier-bigint`. */
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { modInv } from 'bigint-mod-arith';
import { PrivateKey, PublicKey } from 'paillier-bigint';
import { toBigInt } from '../../src/crypto/bytes';
import { generatePrimes, randomnessFrom, type PaillierPrimes } from '../../src/crypto/paillier';
import { loadMedium } from '../../src/media';
import { blockHash, type Versions } from '../../src/protocol/package';
import { encryptionSeed } from '../../src/protocol/position-secrets';
import { decryptBlocks, encryptBits } from '../../src/protocol/sale/paillier-buyer';
import { runsOf } from '../../src/protocol/sale/paillier-packing';
import { checkSilently, embedBlocks, readEncryptedBits } from '../../src/protocol/sale/paillier-provider';
import { splitPositions } from '../../src/protocol/work-secrets';
import { DEFAULT_GOAL, plan } from '../../src/tardos';
import { cost, peakMegabytes } from './measure';
import { withParties } from './parties';
import type { Row } from './row';

/** The library's exchange is timed on every so many positions, and scaled. Each costs the same. */
const STRIDE = 12;

interface Exchange {
  readonly primes: PaillierPrimes;
  readonly blocks: readonly Versions[];
  readonly bits: Uint8Array;
  readonly halfword: Uint32Array;
  readonly seed: Buffer;
}

async function ours({ primes, blocks, bits, halfword, seed }: Exchange): Promise<void> {
  const received = readEncryptedBits(await encryptBits(primes, seed, bits), bits.length);
  await checkSilently(received, {
    positions: halfword,
    bits: Uint8Array.from(halfword, (position) => bits[position]),
    aleas: [],
    encryptionSeeds: Array.from(halfword, (position) => encryptionSeed(seed, position)),
  });
  const expected = blocks.map((versions, i) => ({ length: versions[0].length, ref: blockHash(i, versions[bits[i]]) }));
  await decryptBlocks(primes, await embedBlocks(randomBytes(32), received, blocks), expected);
}

async function theirs({ primes: { p, q }, blocks, bits, halfword, seed }: Exchange): Promise<number> {
  const [n, lambda] = [p * q, (p - 1n) * (q - 1n)];
  const key = new PublicKey(n, n + 1n);
  const secret = new PrivateKey(lambda, modInv(lambda, n), key, p, q);
  const sampled = [...bits.keys()].filter((position) => position % STRIDE === 0);
  const encrypt = (position: number): bigint =>
    key.encrypt(BigInt(bits[position]), randomnessFrom(encryptionSeed(seed, position), n));
  const checking = await cost(() => sampled.forEach(encrypt));
  const delivering = await cost(() => {
    for (const position of sampled) {
      const choice = encrypt(position);
      for (const { from, to } of runsOf([blocks[position][0].length], 256)) {
        const versions = blocks[position].map((block) => toBigInt(block.subarray(from, to)));
        const reply = key.addition(key.encrypt(versions[0]), key.multiply(choice, versions[1] - versions[0]));
        if (secret.decrypt(reply) !== versions[bits[position]])
          throw new Error('the reference delivered a wrong block');
      }
    }
  });
  return (checking.seconds * halfword.length + delivering.seconds * bits.length) / sampled.length;
}

export function paillierRows(): Promise<Row[]> {
  return withParties(async (parties) => {
    await parties.publish({ delivery: 'paillier' });
    const sale = await parties.sell();
    const shape = plan(DEFAULT_GOAL);
    const original = await loadMedium('image').open(parties.photo);
    const exchange = {
      primes: generatePrimes(2048),
      blocks: await original.split(
        { key: randomBytes(32), positions: shape.positions, version: 2 },
        join(parties.sandbox.dir, 'base'),
      ),
      bits: randomBytes(shape.positions).map((byte) => byte & 1),
      halfword: splitPositions(randomBytes(32), shape).halfword,
      seed: randomBytes(32),
    };
    const [{ seconds: measured }, against] = [await cost(() => ours(exchange)), await theirs(exchange)];
    const common = { unit: 's', peakMegabytes: peakMegabytes() };
    return [
      {
        work: 'Paillier delivery',
        baseline: 'The same on paillier-bigint, scaled',
        measured,
        against,
        ...common,
      },
      { work: 'A whole Paillier sale', measured: sale.seconds, ...common },
    ];
  });
}

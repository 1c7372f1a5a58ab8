import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { generateRandomKeysSync } from 'paillier-bigint';
import { ProtocolError } from '../../src';
import { fromBigInt, itemAt } from '../../src/crypto/bytes';
import { generatePrimes, PaillierPrivate, randomnessFrom } from '../../src/crypto/paillier';
import { alea, encryptionSeed } from '../../src/protocol/position-secrets';
import { encryptBits, openCiphertexts } from '../../src/protocol/sale/paillier-buyer';
import { checkOpenings, checkSilently, challenge, readEncryptedBits } from '../../src/protocol/sale/paillier-provider';
import { splitPositions } from '../../src/protocol/work-secrets';
import { shapeFor } from '../../src/tardos';
import { rejects, TINY, World } from '../support/world';
import { RogueBuyer } from './rogue-buyer';

const FALSE_BIT = /does not hold the bit of the card that was picked; this invitation is spent/;

describe('a Buyer who cheats under Paillier delivery', () => {
  let world: World;
  let primes;
  const works = {};
  before(async () => {
    world = await World.open();
    primes = generatePrimes(2048);
    for (const bitCheck of ['silent', 'open'])
      works[bitCheck] = (await world.publish({ ...TINY, delivery: 'paillier', bitCheck })).work;
  });
  after(() => world.close());

  async function begin(bitCheck = 'silent') {
    const rogue = await RogueBuyer.begin(world, works[bitCheck]);
    const bits = await rogue.fingerprint();
    /** Sends messages 7 and 9 with these plaintexts, and returns message 10. */
    const send = async (plaintexts: Uint8Array, edit = (message) => message) => {
      const reply = await rogue.send('ciphertexts', edit(await encryptBits(primes, rogue.seed, plaintexts)));
      return bitCheck === 'open' ? rogue.send('openings', openCiphertexts(primes, rogue.seed, reply)) : reply;
    };
    return { bits, send };
  }

  for (const bitCheck of ['silent', 'open']) {
    // More than the hidden positions, so that one is sure to be in the halfword.
    const most = (bits, change) => bits.map((bit, i) => (i < 14 ? change(bit) : bit));

    it(`is caught by the ${bitCheck} check for flipped bits, and cannot try again with the true ones`, async () => {
      const { bits, send } = await begin(bitCheck);
      await rejects(send(most(bits, (bit) => 1 - bit)), ProtocolError, FALSE_BIT);
      await rejects(send(bits), ProtocolError, /spent/);
    });

    it(`is caught by the ${bitCheck} check for a non-bit, which would reveal both versions`, async () => {
      const { bits, send } = await begin(bitCheck);
      await rejects(send(most(bits, () => 2)), ProtocolError, FALSE_BIT);
    });
  }

  it('gets the same reply to the same ciphertexts, and none to others, also after the Provider restarts', async () => {
    const { bits, send } = await begin();
    const reply = await send(bits);
    await world.restartProvider();
    expect(await send(bits)).to.deep.equal(reply);
    await rejects(send(bits.map((bit, i) => (i === 0 ? 1 - bit : bit))), ProtocolError, /another message 7 was sent/);
  });

  it('is refused for a small key, a key with a small factor, and a ciphertext that is no unit', async () => {
    const small = fromBigInt(generateRandomKeysSync(512, true).publicKey.n, 64);
    const n = primes.p * primes.q;
    for (const [edit, message] of [
      [(sent) => ({ ...sent, modulus: small }), /has 2048 or 3072 bits, and this one has 512/],
      [(sent) => ({ ...sent, modulus: fromBigInt(n - (n % 6n) + 3n, 256) }), /not a product of two large primes/],
      [(sent) => (sent.ciphertexts.set(fromBigInt(primes.p, 512)), sent), /ciphertext is malformed/],
      [(sent) => ({ ...sent, ciphertexts: sent.ciphertexts.subarray(512) }), /ciphertext vector has/],
    ]) {
      const { bits, send } = await begin();
      await rejects(send(bits, edit), ProtocolError, message);
    }
  });

  it('is caught for one false bit at m_h of the m positions by `silent`, and at m_v of them by `open`', async () => {
    const shape = shapeFor(16, 4);
    const [seed, workSeed] = [randomBytes(32), randomBytes(32)];
    const dealing = { manifest: { shape, openings: 3 }, workSeed, providerSeed: randomBytes(32) };
    const positions = splitPositions(workSeed, shape).halfword;
    const disclosed = (of) => Array.from(positions, (position) => of(seed, position));
    const halfword = {
      positions,
      bits: new Uint8Array(shape.halfword),
      aleas: disclosed(alea),
      encryptionSeeds: disclosed(encryptionSeed),
    };
    const honest = await encryptBits(primes, seed, new Uint8Array(16));
    const openings = openCiphertexts(primes, seed, challenge(dealing, halfword));
    const key = new PaillierPrivate(primes);
    const caught = { silent: 0, open: 0 };
    for (let position = 0; position < 16; position++) {
      const ciphertexts = Buffer.from(honest.ciphertexts);
      itemAt(ciphertexts, position, 512).set(
        fromBigInt(key.encrypt(1n, randomnessFrom(encryptionSeed(seed, position), key.n)), 512),
      );
      const bits = readEncryptedBits({ ...honest, ciphertexts }, 16);
      await checkSilently(bits, halfword).catch(() => caught.silent++);
      await checkOpenings(dealing, bits, halfword, openings).catch(() => caught.open++);
    }
    expect(caught).to.deep.equal({ silent: shape.halfword, open: 3 });
  });
});

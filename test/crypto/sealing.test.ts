import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { ByteReader } from '../../src/crypto/byte-reader';
import { KeyStream } from '../../src/crypto/kdf';
import { BrokenSealError, seal, sealingKeys, sealStream, unseal, unsealStream } from '../../src/crypto/sealing';
import { rejects } from '../support/world';

const [keys, others] = [1, 2].map((byte) => sealingKeys(Buffer.alloc(32, byte)));
const MIB = 2 ** 20;
const sealAll = (bytes) => buffer(sealStream(keys.publicKey, Readable.from([bytes])));
const unsealAll = (bytes, using = keys) => buffer(unsealStream(using, new ByteReader(Readable.from([bytes]))));

describe('sealing', () => {
  it('opens only with the right key', async () => {
    const secret = Buffer.from('a seed');
    expect(unseal(keys, seal(keys.publicKey, secret))).to.deep.equal(secret);
    expect(() => unseal(others, seal(keys.publicKey, secret))).to.throw(BrokenSealError);
    await rejects(unsealAll(await sealAll(secret), others), BrokenSealError, /another key/);
  });

  it('carries streams on both sides of the length of a chunk', async () => {
    for (const length of [0, 1, MIB - 1, MIB, MIB + 1]) {
      const plain = new KeyStream(keys.secretKey, 'plain').bytes(length);
      expect((await unsealAll(await sealAll(plain))).equals(plain)).to.equal(true);
    }
  });

  it('refuses a stream that is cut at a chunk, lengthened, or altered', async () => {
    const sealed = await sealAll(Buffer.alloc(MIB));
    const altered = Buffer.from(sealed);
    altered[5000] ^= 1;
    for (const bytes of [sealed.subarray(0, -17), Buffer.concat([sealed, Buffer.of(0)]), altered]) {
      await rejects(unsealAll(bytes), BrokenSealError, /damaged/);
    }
  });
});

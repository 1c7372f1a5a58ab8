import { expect } from 'chai';
import { ByteReader } from '../../src/crypto/byte-reader';
import { KeyStream } from '../../src/crypto/kdf';

const MIB = 2 ** 20;

describe('a reader of bytes', () => {
  it('keeps what it took from a source that writes each piece over the last', async () => {
    const bytes = new KeyStream(Buffer.alloc(32), 'bytes').bytes(6 * MIB + 5);
    async function* overwriting() {
      const buffer = Buffer.alloc(300_007);
      for (let at = 0; at < bytes.length; at += buffer.length) yield buffer.subarray(0, bytes.copy(buffer, 0, at));
    }
    const reader = new ByteReader(overwriting());
    const taken: Buffer[] = [];
    for (const length of [0, 7, MIB, MIB + 1, 2 * MIB, Infinity, 1]) taken.push(await reader.take(length));
    expect(taken.map(({ length }) => length)).to.deep.equal([0, 7, MIB, MIB + 1, 2 * MIB, 2 * MIB - 3, 0]);
    expect(Buffer.concat(taken).equals(bytes)).to.equal(true);
  });
});

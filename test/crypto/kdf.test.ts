import { createHash, createHmac } from 'node:crypto';
import { expect } from 'chai';
import fc from 'fast-check';
import { hash, uint32 } from '../../src/crypto/hash';
import { derive, KeyStream } from '../../src/crypto/kdf';

const seed = Buffer.alloc(32, 7);

describe('hashing and key derivation', () => {
  it('tells labels, indices and the borders between parts apart', () => {
    const [ab, c, a, bc] = ['ab', 'c', 'a', 'bc'].map((text) => Buffer.from(text));
    const values = [
      hash('x', ab, c),
      hash('x', a, bc),
      hash('y', ab, c),
      derive(seed, 'x'),
      derive(seed, 'x', 1),
      derive(seed, 'y'),
    ];
    expect(new Set(values.map((value) => value.toString('hex'))).size).to.equal(values.length);
  });

  it('hashes a tuple as OpenSSL hashes its encoding, at every length up to well past a short one', () => {
    const bytes = new KeyStream(seed, 'bytes').bytes(4200);
    for (let length = 0; length < bytes.length; length++) {
      const part = bytes.subarray(0, length);
      const encoded = Buffer.concat([Buffer.from('cardmark/1/x\0'), uint32(32), seed, uint32(length), part]);
      expect(hash('x', seed, part).equals(createHash('sha256').update(encoded).digest()), `${length}`).to.equal(true);
    }
  });

  it("derives what OpenSSL's HMAC-SHA-256 does, and keeps an earlier result as it was", () => {
    const inputs = fc.tuple(
      fc.uint8Array({ maxLength: 64, size: 'max' }),
      fc.string({ maxLength: 80 }),
      fc.nat(2 ** 32 - 1),
    );
    const agrees = fc.property(fc.array(inputs), (calls) => {
      const reference = ([key, label, index]) =>
        createHmac('sha256', key).update(`cardmark/1/${label}\0`).update(uint32(index)).digest();
      expect(calls.map((call) => derive(...call))).to.deep.equal(calls.map(reference));
    });
    fc.assert(agrees, { seed: 1 });
  });

  it('gives one stream however it is cut', () => {
    const stream = new KeyStream(seed, 'x');
    const pieces = [1, 1022, 5, 3000, 0, 72].map((length) => Buffer.from(stream.bytes(length)));
    expect(Buffer.concat(pieces)).to.deep.equal(new KeyStream(seed, 'x').bytes(4100));
  });

  it('draws each ordering of four cards equally often', () => {
    const stream = new KeyStream(seed, 'shuffles');
    const counts = new Map();
    for (let i = 0; i < 24_000; i++) {
      const order = stream.permutation(4).join('');
      counts.set(order, (counts.get(order) ?? 0) + 1);
    }
    expect(counts.size).to.equal(24);
    // The 99.9th percentile of chi-squared with 23 degrees of freedom.
    expect([...counts.values()].reduce((sum, count) => sum + (count - 1000) ** 2 / 1000, 0)).to.be.below(49.7);
  });

  it('has no modulo bias at a bound where a remainder would double the low third', () => {
    const stream = new KeyStream(seed, 'bias');
    const low = Array.from({ length: 6000 }, () => stream.below(3 * 2 ** 30)).filter((draw) => draw < 2 ** 30);
    expect(low.length / 6000).to.be.closeTo(1 / 3, 0.03);
  });
});

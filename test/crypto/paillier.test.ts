import { expect } from 'chai';
import { bitLength, modInv } from 'bigint-mod-arith';
import { PrivateKey, PublicKey } from 'paillier-bigint';
import { ProtocolError } from '../../src';
import { toBigInt } from '../../src/crypto/bytes';
import { KeyStream } from '../../src/crypto/kdf';
import {
  checkCiphertexts,
  checkModulus,
  generatePrimes,
  PaillierPrivate,
  PaillierPublic,
  randomnessFrom,
} from '../../src/crypto/paillier';
import { tasks } from '../../src/protocol/tasks';

const seed = Buffer.alloc(32, 3);

for (const bits of [2048, 3072] as const) {
  describe(`Paillier with ${bits} bits`, () => {
    let primes, n, fast, own, reference, secret;
    before(() => {
      primes = generatePrimes(bits);
      n = primes.p * primes.q;
      [fast, own, reference] = [new PaillierPublic(n), new PaillierPrivate(primes), new PublicKey(n, n + 1n)];
      const lambda = (primes.p - 1n) * (primes.q - 1n);
      secret = new PrivateKey(lambda, modInv(lambda, n), reference);
    });

    it('makes a key of that size, which passes the check', () => {
      expect(bitLength(n)).to.equal(bits);
      expect(() => checkModulus(n)).to.not.throw();
    });

    it('encrypts and decrypts exactly as paillier-bigint does', () => {
      for (const [i, plaintext] of [0n, 1n, n - 1n].entries()) {
        const randomness = randomnessFrom(seed, n, i);
        const expected = reference.encrypt(plaintext, randomness);
        expect(fast.encrypt(plaintext, randomness)).to.equal(expected);
        expect(own.encrypt(plaintext, randomness)).to.equal(expected);
        expect(own.decrypt(expected)).to.equal(plaintext);
      }
      expect(own.decrypt(fast.encrypt(77n, 5n), 256n)).to.equal(77n);
    });

    it('embeds the version that the encrypted bit selects, as paillier-bigint would', () => {
      const stream = new KeyStream(seed, 'versions');
      const [low, high] = [0x10, 0xf0].map((first) => Buffer.from(stream.bytes(bits / 8 - 1)).fill(first, 0, 1));
      for (const [bit, versions] of [
        [0, [low, high]],
        [1, [high, low]],
      ]) {
        const choice = own.encrypt(BigInt(bit), randomnessFrom(seed, n, 9));
        const [reply] = tasks.embed({ n, seed, from: 4, pieces: [{ choice, versions }] });
        const [zero, one] = versions.map(toBigInt);
        const base = reference.encrypt(zero, randomnessFrom(seed, n, 4));
        expect(reply).to.equal(reference.addition(base, reference.multiply(choice, one - zero)));
        expect(secret.decrypt(reply)).to.equal(toBigInt(versions[bit]));
      }
    });

    it('randomises every reply anew, so that equal pieces do not give equal ciphertexts', () => {
      const piece = { choice: own.encrypt(1n, 12345n), versions: [Buffer.of(1, 2), Buffer.of(1, 2)] };
      const replies = tasks.embed({ n, seed, from: 0, pieces: [piece, piece] });
      expect(replies[0]).to.not.equal(replies[1]);
      expect(replies.map((reply) => own.decrypt(reply))).to.deep.equal([258n, 258n]);
    });

    it('refuses a modulus of another size, an even one, a square, and ciphertexts that are no units', () => {
      const square = ((1n << BigInt(bits / 2)) - 1n) ** 2n;
      for (const modulus of [0n, primes.p, n * 2n + 1n, n + 1n, square])
        expect(() => checkModulus(modulus)).to.throw(ProtocolError);
      for (const ciphertext of [0n, 1n, n, primes.q, n * n - 1n, n * n + 2n]) {
        expect(() => checkCiphertexts(n, [2n, ciphertext])).to.throw(ProtocolError, /malformed/);
      }
    });
  });
}

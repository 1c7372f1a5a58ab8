import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519';
import { expect } from 'chai';
import fc from 'fast-check';
import { toBigInt } from '../../src/crypto/bytes';
import { multiply, multiplyBase } from '../../src/crypto/group';
import { invertAll } from '../../src/crypto/modular';
import { Factor, ORDER, scalarFrom } from '../../src/crypto/scalar';
import { MIXED_ORDER } from '../disputes/points';

const { BASE } = ed25519.ExtendedPoint;
const scalars = fc.bigInt({ min: 1n, max: ORDER - 1n });
const bytes = fc.uint8Array({ minLength: 32, maxLength: 32 });

describe('the group', () => {
  it('agrees with an independent Ed25519, and so commutes', () => {
    const agrees = fc.property(scalars, bytes, scalars, (factor, drawn, b) => {
      const a = (factor * scalarFrom(drawn)) % ORDER;
      const [point, product] = [multiplyBase(factor, drawn, [0]), Buffer.alloc(32)];
      expect(point.toString('hex')).to.equal(BASE.multiply(a).toHex());
      expect(multiply(product, b, point)).to.equal(true);
      expect(product.toString('hex')).to.equal(BASE.multiply((a * b) % ORDER).toHex());
    });
    fc.assert(agrees, { seed: 1, numRuns: 40 });
  });

  it('multiplies scalars as BigInt does, with every limb empty or full too', () => {
    const extremes = [0, 0xff].map((byte) => new Uint8Array(32).fill(byte));
    const factors = fc.oneof(scalars, fc.constantFrom(1n, 2n ** 252n - 1n, 2n ** 252n, ORDER - 1n));
    const agrees = fc.property(factors, fc.oneof(bytes, fc.constantFrom(...extremes)), (factor, drawn) => {
      const written = Buffer.alloc(32);
      new Factor(factor).times(Buffer.concat([extremes[1], drawn, extremes[1]]), 32, written);
      const product = toBigInt(written.reverse());
      expect([product % ORDER, product >> 254n]).to.deep.equal([(factor * scalarFrom(drawn)) % ORDER, 0n]);
    });
    fc.assert(agrees, { seed: 3, numRuns: 5000 });
  });

  it('refuses every small-order point, a mixed-order one, one off the curve and a non-canonical one', () => {
    const offCurve = Buffer.alloc(32).fill(2, 0, 1);
    const nonCanonical = Buffer.alloc(32, 0xff).fill(0x7f, 31).fill(0xf0, 0, 1);
    const points = [
      ...ED25519_TORSION_SUBGROUP.map((hex) => Buffer.from(hex, 'hex')),
      MIXED_ORDER,
      offCurve,
      nonCanonical,
    ];
    expect(points.filter((point) => multiply(Buffer.alloc(32), 8n, point))).to.deep.equal([]);
  });

  it('turns any bytes into a scalar that is not zero and is below the order', () => {
    expect(scalarFrom(Buffer.alloc(32))).to.equal(1n);
    expect(scalarFrom(Buffer.alloc(32, 0xff))).to.equal(2n ** 252n);
    expect(ORDER).to.equal(ed25519.CURVE.n);
  });

  it('inverts many scalars at once', () => {
    const inverts = fc.property(fc.array(scalars), (values) =>
      invertAll(values, ORDER).every((inverse, i) => (inverse * values[i]) % ORDER === 1n),
    );
    fc.assert(inverts, { seed: 2 });
  });
});

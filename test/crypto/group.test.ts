import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519';
import { expect } from 'chai';
import fc from 'fast-check';
import { multiply, multiplyBase, ORDER, scalarFrom } from '../../src/crypto/group';
import { invertAll } from '../../src/crypto/modular';
import { MIXED_ORDER } from '../disputes/points';

const { BASE } = ed25519.ExtendedPoint;
const scalars = fc.bigInt({ min: 1n, max: ORDER - 1n });

describe('the group', () => {
  it('agrees with an independent Ed25519, and so commutes', () => {
    const agrees = fc.property(scalars, scalars, (a, b) => {
      const [point, product] = [Buffer.alloc(32), Buffer.alloc(32)];
      multiplyBase(point, a);
      expect(point.toString('hex')).to.equal(BASE.multiply(a).toHex());
      expect(multiply(product, b, point)).to.equal(true);
      expect(product.toString('hex')).to.equal(BASE.multiply((a * b) % ORDER).toHex());
    });
    fc.assert(agrees, { seed: 1, numRuns: 40 });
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

import assert from 'node:assert/strict';

import { id } from 'ethers';

import { buildBatch, caseIdOf, inBatch, type SaleLeaf, workIdOf } from '../../src/chain';

const sales = (count: number): SaleLeaf[] =>
  Array.from({ length: count }, (_, n) => ({ saleId: id(`sale ${n}`), signaturesHash: id(`signatures ${n}`) }));

describe('batches of sales', () => {
  for (const count of [1, 2, 3, 8, 13]) {
    it(`proves each of ${count} sales, and nothing else`, () => {
      const leaves = sales(count);
      const { root, proofs } = buildBatch(leaves);
      leaves.forEach((leaf, index) => {
        assert.ok(inBatch(leaf, root, proofs[index]));
        assert.ok(!inBatch({ ...leaf, saleId: id('other') }, root, proofs[index]));
        assert.ok(!inBatch({ ...leaf, signaturesHash: id('other') }, root, proofs[index]));
        assert.ok(!inBatch(leaf, root, [...proofs[index], root]));
      });
    });
  }

  it('gives the same root in any order, so a rebuilt batch is the same record', () => {
    assert.equal(buildBatch(sales(5).reverse()).root, buildBatch(sales(5)).root);
  });

  it('finds a malformed proof false', () => {
    const [leaf] = sales(2);
    const { root, proofs } = buildBatch(sales(2));
    assert.equal(inBatch(leaf, root, ['0x12']), false);
    assert.equal(inBatch(leaf, 'root', proofs[0]), false);
    assert.equal(inBatch({ ...leaf, saleId: '' }, root, proofs[0]), false);
  });

  it('refuses an empty batch and malformed values', () => {
    const input = (message: RegExp): object => ({ name: 'InputError', message });
    assert.throws(() => buildBatch([]), input(/at least one sale/));
    assert.throws(() => buildBatch([{ saleId: '0x12', signaturesHash: id('a') }]), input(/sale id must be/));
    assert.throws(() => caseIdOf(id('a'), id('b'), 0), input(/case number must be .* not 0/));
    assert.throws(() => workIdOf('0x5fbDB2315678afecb367f032d93F642f64180aa3', id('a')), input(/checksum/));
  });
});

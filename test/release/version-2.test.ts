import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { makeJudgeVectors, makeVectors } from '../../scripts/vectors';
import { verifyCase } from '../../src';
import { index, itAssemblesAndTraces, read, useVersion2, vectors } from './version-2';

describe('what version 2 stored', () => {
  const frozen = useVersion2();

  it('gives the same bytes at every step of a sale, and for a deposit, a certificate and a ruling', async () => {
    expect(await makeVectors(vectors.primes, 2)).to.deep.equal(vectors.sales);
    expect(makeJudgeVectors()).to.deep.equal(vectors.judge);
    expect(vectors.judge.deposit.opened).to.equal(vectors.judge.deposit.blinding);
  });

  it('shows the links that it kept', async () => {
    const { recipients } = await frozen.provider.recipients({ work: index.sound.work, links: true });
    expect(recipients.map(({ link }) => link)).to.deep.equal([undefined, index.sound.unused]);
  });

  for (const name of ['picture', 'sound', 'pdf', 'collection']) itAssemblesAndTraces(frozen, name);

  for (const [name, identity] of Object.entries({ picture: 'email', collection: 'unproven' })) {
    it(`verifies the case on its ${name}, and reaches the same ruling from the sealed evidence`, async () => {
      const { chain, judge, buyer, dir } = frozen;
      const text = read(`case-${name}.json`);
      const verified = await verifyCase(text, { rpc: chain.provider });
      expect(verified).to.include({ outcome: 'guilty', deposit: 'judge', judge: judge.address, buyer: buyer.address });
      expect(JSON.parse(text).purchase.identity).to.equal(identity);
      const caseFile = join(dir, 'judge', 'cases', verified.case, 'case.json');
      rmSync(caseFile);
      expect((await judge.rule(verified.case))[0]).to.include({ reproduced: true, caseFile });
      expect(JSON.parse(readFileSync(caseFile, 'utf8'))).to.deep.equal(JSON.parse(text));
    });
  }
});

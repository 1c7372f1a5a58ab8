import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { verifyCase } from '../../src';
import { hasFfmpeg } from '../media/audio/support';
import { scratch } from '../support/world';
import { index, itAssemblesAndTraces, useVersion2 } from './version-2';

describe('the works that version 2 stored', () => {
  const frozen = useVersion2();

  if (hasFfmpeg()) itAssemblesAndTraces(frozen, 'video');

  for (const [name, { unused, original, work }] of Object.entries(index)) {
    it(`sell again on an old link, pass the Judge's audit, and convict: ${name}`, async function () {
      if (name === 'video' && !hasFfmpeg()) this.skip();
      const { chain, judge, provider, buyer, dir } = frozen;
      expect(await provider.trace(join(dir, original), { quick: true })).to.include({ finding: 'unmarked', work });
      // The picture's link serves only this Buyer, whose home has the certificate.
      const { file, sale } = await buyer.get(unused, { judge: judge.address, out: scratch() });
      const { cases } = await provider.accuse(file, { sale });
      await judge.rule(cases[0].case);
      const [{ caseFile }] = await judge.rule(cases[0].case);
      const verified = await verifyCase(readFileSync(caseFile!, 'utf8'), { rpc: chain.provider });
      expect(verified).to.include({ outcome: 'guilty', work });
    });
  }
});

import { join } from 'node:path';
import { expect } from 'chai';
import sharp from 'sharp';
import { Sandbox } from '../../src';
import { composeTune } from '../../src/media/demo/compose-tune';
import { forgeCopy } from '../../src/sandbox/forgery';
import { picture, scratch, SMALL } from '../support/world';

describe('the sandbox', () => {
  let sandbox: Sandbox;
  before(async () => (sandbox = await Sandbox.open(join(scratch(), 'box'))));
  after(() => sandbox.close());

  const convicted = async (leak, options = {}) =>
    (await sandbox.dispute(leak, options)).cases.filter((one) => one.outcome === 'guilty').map((one) => one.buyer);

  it('runs the main job under Paillier delivery, and acquits the victim of a forgery', async () => {
    const small = join(scratch(), 'small.png');
    await sharp(await picture())
      .resize(160)
      .toFile(small);
    const { copies } = await sandbox.sell(small, {
      copies: 1,
      positions: 130,
      cards: 3,
      risk: 1e-4,
      delivery: 'paillier',
    });
    expect(await convicted(copies[0].file)).to.deep.equal(['buyer-1']);
    const forged = await forgeCopy((await sandbox.parties()).provider, copies[0].sale, join(scratch(), 'forged'));
    expect((await sandbox.dispute(forged, { sale: copies[0].sale })).cases[0].outcome).to.equal('acquitted');
  });

  it('lets a Buyer answer only if the work has no deposits', async () => {
    const box = await Sandbox.open(join(scratch(), 'box'));
    for (const [seed, deposit] of [
      [2, 'judge'],
      [3, 'none'],
    ]) {
      const sale = await box.sell(await picture(seed), { ...SMALL, copies: 1, deposit });
      const [{ buyer, outcome }] = (await box.dispute(sale.copies[0].file)).cases;
      const [{ answered }] = await (await box.parties()).withBuyer(buyer, (party) => party.cases());
      expect([sale.deposit, outcome, answered]).to.deep.equal([deposit, 'guilty', deposit === 'none']);
    }
    await box.close();
  });

  it('takes a sound through the same protocol, under the symmetric score, and goes on counting Buyers', async () => {
    const tune = join(scratch(), 'tune.wav');
    await composeTune(tune, { seed: 1, seconds: 6, channels: 1 });
    const { copies } = await sandbox.sell(tune, { copies: 2, positions: 240, cards: 4, decoder: 'symmetric' });
    expect(await convicted(copies[1].file)).to.deep.equal(['buyer-3']);
    expect(await sandbox.dispute(tune)).to.deep.include({ finding: 'unmarked', cases: [] });
  });
});

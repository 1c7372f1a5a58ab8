import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { InputError, LocalChain, Sandbox } from '../../src';
import { picture, rejects, scratch, TINY } from '../support/world';

describe('a new sandbox', () => {
  it('does not remember a registry that is not there', async () => {
    const [dir, chain] = [join(scratch(), 'box'), await LocalChain.inMemory()];
    const sell = async (options) => {
      const sandbox = await Sandbox.open(dir, { ...options, registry: `0x${'1'.repeat(40)}` });
      return sandbox.sell(await picture(), { ...TINY, copies: 1 }).finally(() => sandbox.close());
    };
    await rejects(sell({ rpc: await chain.listen(0) }), InputError, /no cardmark registry/);
    expect(existsSync(join(dir, 'sandbox.json'))).to.equal(false);
    await rejects(sell({}), InputError, /--registry goes with --rpc/);
    expect(existsSync(join(dir, 'sandbox.json'))).to.equal(false);
    await chain.close();
  });

  it('takes up a publication that was cut off, whose seed is not the one that it dealt ahead from', async () => {
    const sandbox = await Sandbox.open(join(scratch(), 'box'));
    const { workStore } = (await sandbox.parties()).provider.context;
    const sell = async () => sandbox.sell(await picture(), { ...TINY, copies: 1 });
    workStore.markPublished = () => Promise.reject(new Error('cut off'));
    await rejects(sell(), Error, /cut off/);
    const [unfinished] = await workStore.ids('unfinished');
    delete workStore.markPublished;
    const { work, copies } = await sell();
    expect([work, existsSync(copies[0].file)]).to.deep.equal([unfinished, true]);
    await sandbox.close();
  });

  it('indexes no lone file, and both once there are two', async () => {
    const sandbox = await Sandbox.open(join(scratch(), 'box'));
    const folder = join(sandbox.dir, 'provider', 'catalogue');
    const first = await sandbox.sell(await picture(), { ...TINY, copies: 1 });
    expect((await sandbox.dispute(await picture())).finding).to.equal('unmarked');
    expect(existsSync(folder)).to.equal(false);
    const second = await sandbox.sell(await picture(2), { ...TINY, copies: 1 });
    expect(readdirSync(folder)).to.include.members([first.work, second.work]);
    await sandbox.close();
  });
});

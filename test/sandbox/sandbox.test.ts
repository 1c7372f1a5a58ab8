import { existsSync } from 'node:fs';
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
});

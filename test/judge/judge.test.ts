import { expect } from 'chai';
import { InputError, Judge, LocalChain } from '../../src';
import { rejects, scratch } from '../support/world';

describe('a Judge', () => {
  it('must register before it rules, and keeps the URL that it registered', async () => {
    const chain = await LocalChain.inMemory();
    const judge = await Judge.open({ home: scratch(), rpc: chain.provider });
    await rejects(judge.rule(), InputError, /not registered on this chain.*cardmark judge init/);
    const registered = await judge.init({ url: 'http://judge.invalid' });
    await rejects(judge.init({ url: 'http://other.invalid' }), InputError, /at http:\/\/judge\.invalid.*--home/);
    expect([await judge.init(), await judge.rule()]).to.deep.equal([registered, []]);
    await judge.close();
    await chain.close();
  });
});

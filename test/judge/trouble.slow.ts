import fs from 'node:fs/promises';
import { basename } from 'node:path';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { InputError, ProtocolError } from '../../src';
import { acknowledge, deliveredAnswer } from '../../src/protocol/dispute/answer';
import { Home } from '../../src/storage/home';
import { RogueProvider } from '../disputes/rogue-provider';
import { rejects, World } from '../support/world';

const DAY = 86_400;

describe('a Judge in trouble of its own', () => {
  let world: World;
  let rogue: RogueProvider;
  let sale;
  before(async () => {
    world = await World.open();
    rogue = await RogueProvider.publish(world, { depositKey: undefined });
    sale = await rogue.sell();
  });
  after(() => world.close());

  const accuse = (cheat?) => rogue.accuse(sale.log, sale.file, cheat);
  const outcomeOf = async (caseId) => (await world.registry.case(caseId))!.outcome;

  for (const exhibit of ['original', 'base', 'leak']) {
    it(`rules nothing when its disk fails on the ${exhibit}, and goes on afterwards`, async () => {
      const caseId = await accuse();
      const { readFile } = fs;
      // The second becomes an InputError, as a file that cannot be decoded does.
      for (const [code, type, message] of [
        ['EMFILE', Error, /EMFILE/],
        ['EACCES', InputError, /closed to this user/],
      ]) {
        await world.judge.proceedings.examiner.forget();
        const failure = Object.assign(new Error(code), { code, syscall: 'open' });
        fs.readFile = (path, ...rest) =>
          basename(path) === exhibit ? Promise.reject(failure) : readFile(path, ...rest);
        await rejects(world.hear(caseId), type, message).finally(() => (fs.readFile = readFile));
        expect(await outcomeOf(caseId)).to.equal(undefined);
      }
      expect((await world.hear(caseId, sale.buyer)).outcome).to.equal('guilty');
    });
  }

  it('rules nothing on evidence from a later version, and is not held up by it', async () => {
    const later = await accuse({ seal: (bytes) => bytes.fill(2, bytes.indexOf(0, 8) + 1, bytes.indexOf(0, 8) + 2) });
    const next = await accuse();
    const cases = Object.fromEntries((await world.judge.rule()).map((one) => [one.case, one]));
    expect(cases[later].error).to.match(/format version 2.*upgrade cardmark/);
    expect([cases[later].state, cases[next].state]).to.deep.equal(['open', 'summoned']);
  });

  it('gives a Buyer whom its own outage kept out some days more', async () => {
    const [answered, silent] = [await accuse(), await accuse()];
    await world.judge.rule();
    await world.chain.advanceTime(15 * DAY);
    const restarted = await world.registry.now();
    const watch = (caseId) => world.judge.proceedings.advance(caseId, restarted);
    expect([(await watch(answered)).awaiting, (await watch(silent)).awaiting]).to.deep.equal(['answer', 'answer']);
    await sale.buyer.answer(answered);
    await world.chain.advanceTime(4 * DAY);
    expect([(await watch(answered)).outcome, (await watch(silent)).outcome]).to.deep.equal(['guilty', 'defaulted']);
  });

  it('is sent an answer again that it signed for and lost, and cannot have a stranger sign for one', async () => {
    const caseId = await accuse();
    await world.hear(caseId);
    const honest = world.judge.endpoint;
    const signedBy = (account) => () => ({
      sendAnswer: async (_, answer) =>
        acknowledge(deliveredAnswer({ domain: world.registry.domain, caseId }, answer), account),
    });
    world.judge.endpoint = signedBy(Wallet.createRandom());
    await rejects(sale.buyer.answer(caseId), ProtocolError, /acknowledgement of the answer is not signed by the Judge/);
    world.judge.endpoint = signedBy((await Home.open(world.options('judge').home, 'judge')).account);
    await sale.buyer.answer(caseId);
    world.judge.endpoint = honest;
    await sale.buyer.answer();
    expect((await world.hear(caseId)).outcome).to.equal('guilty');
  });
});

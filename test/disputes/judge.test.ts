import { expect } from 'chai';
import { Wallet } from 'ethers';
import { InputError, Judge, ProtocolError } from '../../src';
import { ChainRefusal, fundIfLocal } from '../../src/chain';
import { Home } from '../../src/storage/home';
import { rejects, World } from '../support/world';

const HASH = `0x${'ab'.repeat(32)}`;
const DAY = 86_400;

describe('a Judge or a stranger who cheats', () => {
  let world: World;
  let work: string;
  let sale;
  let caseId: string;
  /** The Judge, going to the contract behind its own software's back. */
  let judge;
  beforeEach(async () => {
    world = await World.open();
    ({ work } = await world.publish());
    sale = await world.buy(await world.invite(work));
    caseId = (await world.provider.accuse(sale.file)).cases[0].case;
    judge = world.registry.writer((await Home.open(world.options('judge').home, 'judge')).account);
  });
  afterEach(() => world.close());

  const outcome = async () => (await world.registry.case(caseId))!.outcome;
  const refused = async (call, reason) => expect((await rejects(call, ChainRefusal, /./)).reason).to.equal(reason);

  it('cannot summon or rule from the wrong account, be it a stranger, the Provider or another Judge', async () => {
    const stranger = Wallet.createRandom();
    await fundIfLocal(world.chain.provider, stranger.address);
    for (const writer of [world.registry.writer(stranger), world.provider.context.writer]) {
      await refused(writer.summon(caseId), 'NotJudge');
      await refused(writer.rule(caseId, 'dismissed', HASH), 'NotJudge');
    }
    const other = await Judge.open(world.options('other-judge'));
    await other.init();
    await rejects(other.proceedings.advance(caseId), ProtocolError, /no such case before this Judge/);
    await other.close();
    expect(await outcome()).to.equal(undefined);
  });

  it('cannot convict unheard, default before the deadline, or rule a second time', async () => {
    await refused(judge.rule(caseId, 'guilty', HASH), 'NotSummoned');
    await world.judge.rule(caseId);
    await world.chain.advanceTime(13 * DAY);
    await refused(judge.rule(caseId, 'defaulted', HASH), 'AnswerStillDue');
    await world.hear(caseId, sale.buyer);
    await refused(judge.rule(caseId, 'acquitted', HASH), 'AlreadyRuled');
    await refused(judge.rule(caseId, 'guilty', HASH), 'AlreadyRuled');
    expect(await outcome()).to.equal('guilty');
  });

  it('cannot rule on a case that it left to lapse, and the Provider can bring it again', async () => {
    await world.chain.advanceTime(31 * DAY);
    await refused(judge.rule(caseId, 'dismissed', HASH), 'CaseLapsed');
    expect((await world.hear(caseId, sale.buyer)).outcome).to.equal('lapsed');
    const [again] = (await world.provider.accuse(sale.file)).cases;
    expect(again.number).to.equal(2);
    expect((await world.hear(again.case, sale.buyer)).outcome).to.equal('guilty');
  });

  it('leaves a blacklisted Provider unable to publish, sell or accuse, and its records readable', async () => {
    const [unused, begun] = [await world.invite(work), await world.invite(work)];
    const honest = world.provider.endpoint();
    // This Buyer has passed its own look at the blacklist when the ruling comes.
    world.endpoints.set('http://127.0.0.1:7410', {
      ...honest,
      send: async (session, step, ...rest) => {
        if (step === 5) await judge.rule(caseId, 'provider-at-fault', HASH);
        return honest.send(session, step, ...rest);
      },
    });
    await rejects(world.buy(begun), ProtocolError, /blacklisted/);
    await rejects(world.buy(unused), ProtocolError, /blacklisted/);
    await rejects(world.publish({}, 2), InputError, /blacklisted/);
    await rejects(world.invite(work), InputError, /blacklisted/);
    const { writer } = world.provider.context;
    await refused(writer.publish(HASH, world.judge.address), 'Blacklisted');
    await refused(writer.anchorSales(work, HASH), 'Blacklisted');
    const again = await world.get(sale.buyer, sale.link, { format: 'jpeg' });
    await refused(world.provider.accuse(again.file), 'Blacklisted');

    expect((await world.registry.work(work))!.provider).to.equal(world.provider.address);
    expect(await world.registry.timeline(caseId)).to.have.keys('published', 'anchored', 'opened', 'ruled');
    expect((await sale.buyer.cases())[0].outcome).to.equal('provider-at-fault');
  });
});

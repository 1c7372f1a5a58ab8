import { expect } from 'chai';
import { id, ZeroHash } from 'ethers';

import { buildBatch, caseIdOf, workIdOf } from '../../src/chain';
import { DAY, EVIDENCE, type Fixture, MANIFEST, Outcome, RECORD, SALES, TREE, useFixture } from './fixture';

describe('CardmarkRegistry cases', () => {
  let f: Fixture;
  useFixture((fixture) => (f = fixture));
  const OTHER = id('other');
  const [saleId, signaturesHash] = SALES[0];
  const RULINGS = [Outcome.Guilty, Outcome.Acquitted, Outcome.ProviderAtFault, Outcome.Dismissed, Outcome.Defaulted];
  /** When each case below is opened. */
  const T = 4_000_000_000;

  const refused = (call: Promise<unknown>, error: string, ...args: unknown[]): PromiseLike<void> =>
    expect(call)
      .to.be.revertedWithCustomError(f.registry, error)
      .withArgs(...args);
  const outcome = async (): Promise<bigint> => (await f.registry.getCase(f.caseId)).outcome;

  describe('openCase', () => {
    it('stores the case, with 30 days to rule', async () => {
      await f.nextBlockAt(T);
      const sent = await f.open();
      await expect(sent)
        .to.emit(f.registry, 'CaseOpened')
        .withArgs(f.caseId, f.workId, f.judge.address, saleId, 1, EVIDENCE);
      expect([...(await f.registry.getCase(f.caseId))]).to.deep.equal([
        ...[f.workId, saleId, TREE.root, EVIDENCE, ZeroHash],
        ...[1, sent.blockNumber, T + 30 * DAY, 0, 0, 0, Outcome.None],
      ]);
    });

    it('counts cases by sale, even when the sale is anchored again in another batch', async () => {
      await f.open();
      const { root, proofs } = buildBatch([{ saleId, signaturesHash: OTHER }]);
      await f.provider.calls.anchorSales(f.workId, root);
      const again = { root, proof: proofs[0], signaturesHash: OTHER };
      await refused(f.open(again), 'WrongCaseNumber', 1, 2);
      await expect(f.open({ ...again, number: 2 }))
        .to.emit(f.registry, 'CaseOpened')
        .withArgs(caseIdOf(f.workId, saleId, 2), f.workId, f.judge.address, saleId, 2, EVIDENCE);
      expect(await f.registry.caseCount(f.workId, saleId)).to.equal(2);
      expect(await f.registry.caseCount(f.workId, SALES[1][0])).to.equal(0);
    });

    it('refuses to overwrite a case or to skip a number', async () => {
      await f.open();
      for (const number of [0, 1, 3]) await refused(f.open({ number, evidence: OTHER }), 'WrongCaseNumber', number, 2);
    });

    it('takes only the next number, whatever the count', async () => {
      for (let next = 1; next <= 9; next++) {
        for (const number of [0, next - 1, next + 1, 2 ** 32 - 1]) {
          await refused(f.open({ number }), 'WrongCaseNumber', number, next);
        }
        await f.open({ number: next });
        expect(await f.registry.caseCount(f.workId, saleId)).to.equal(next);
      }
    });

    it('refuses every caller but the Provider', async () => {
      for (const party of [f.deployer, f.judge, f.stranger]) {
        await refused(f.open({}, party), 'NotProvider', f.workId, party.address);
      }
    });

    it('refuses an unknown work', () => refused(f.open({ workId: OTHER }), 'UnknownWork', OTHER));

    it('refuses a batch that is not anchored for this work', async () => {
      await f.provider.calls.publish(OTHER, f.judge.address);
      const workId = workIdOf(f.provider.address, OTHER);
      await refused(f.open({ workId }), 'UnknownBatch', workId, TREE.root);
    });

    it('refuses a sale that the proof does not cover', async () => {
      await refused(f.open({ saleId: OTHER }), 'SaleNotInBatch', OTHER, TREE.root);
      await refused(f.open({ signaturesHash: OTHER }), 'SaleNotInBatch', saleId, TREE.root);
      await refused(f.open({ signaturesHash, proof: TREE.getProof(1) }), 'SaleNotInBatch', saleId, TREE.root);
    });

    it('refuses the children of the root as a sale', async () => {
      const [left, right] = TREE.dump().tree.slice(1, 3).sort();
      await refused(f.open({ saleId: left, signaturesHash: right, proof: [] }), 'SaleNotInBatch', left, TREE.root);
    });

    it('refuses an evidence hash of zeros', () => refused(f.open({ evidence: ZeroHash }), 'ZeroValue'));
  });

  describe('an open case', () => {
    beforeEach(async () => {
      await f.nextBlockAt(T);
      await f.open();
    });
    const summonAt = async (time: number): Promise<unknown> => {
      await f.nextBlockAt(time);
      return f.judge.calls.summon(f.caseId);
    };

    it('gives a summoned Buyer 14 days', async () => {
      await expect(summonAt(T + DAY))
        .to.emit(f.registry, 'BuyerSummoned')
        .withArgs(f.caseId, T + 15 * DAY, T + 30 * DAY);
      const { summonedBlock, answerDeadline } = await f.registry.getCase(f.caseId);
      expect([summonedBlock, answerDeadline]).to.deep.equal([await f.chain.getBlockNumber(), T + 15 * DAY]);
    });

    it('leaves the Judge 7 days more after a summons in the last second', async () => {
      await expect(summonAt(T + 30 * DAY))
        .to.emit(f.registry, 'BuyerSummoned')
        .withArgs(f.caseId, T + 44 * DAY, T + 51 * DAY);
      await f.nextBlockAt(T + 51 * DAY);
      await expect(f.rule(Outcome.Guilty)).to.emit(f.registry, 'CaseRuled');
    });

    it('takes one summons', async () => {
      await summonAt(T + DAY);
      await refused(f.judge.calls.summon(f.caseId), 'AlreadySummoned', f.caseId);
    });

    it("takes a summons and a ruling from the work's Judge only", async () => {
      await f.stranger.calls.registerJudge(OTHER, '', await f.sign(f.stranger, OTHER, ''));
      for (const party of [f.deployer, f.provider, f.stranger]) {
        await refused(party.calls.summon(f.caseId), 'NotJudge', f.caseId, party.address);
        await refused(f.rule(Outcome.Dismissed, party), 'NotJudge', f.caseId, party.address);
      }
    });

    it('is not mistaken for an unknown one', async () => {
      await refused(f.judge.calls.summon(OTHER), 'UnknownCase', OTHER);
      await refused(f.judge.calls.rule(OTHER, Outcome.Dismissed, RECORD), 'UnknownCase', OTHER);
      expect((await f.registry.getCase(OTHER)).outcome).to.equal(Outcome.None);
    });

    for (const ruling of RULINGS) {
      it(`ends as ${Outcome[ruling]}, once and for good`, async () => {
        await summonAt(T + DAY);
        await f.nextBlockAt(T + 20 * DAY);
        const sent = await f.rule(ruling);
        await expect(sent).to.emit(f.registry, 'CaseRuled').withArgs(f.caseId, ruling, RECORD);
        await refused(f.rule(Outcome.Acquitted), 'AlreadyRuled', f.caseId, ruling);
        await f.mineAt(T + 100 * DAY);
        const { outcome, recordHash, ruledBlock } = await f.registry.getCase(f.caseId);
        expect([outcome, recordHash, ruledBlock]).to.deep.equal([ruling, RECORD, sent.blockNumber]);
        expect(await f.registry.isBlacklisted(f.provider.address)).to.equal(ruling === Outcome.ProviderAtFault);
      });
    }

    it('needs a summons for a ruling on the Buyer', async () => {
      for (const ruling of [Outcome.Guilty, Outcome.Acquitted, Outcome.Defaulted]) {
        await refused(f.rule(ruling), 'NotSummoned', f.caseId);
      }
    });

    it('is dismissed without a summons, and takes none afterwards', async () => {
      await f.rule(Outcome.Dismissed);
      await refused(f.judge.calls.summon(f.caseId), 'AlreadyRuled', f.caseId, Outcome.Dismissed);
    });

    it('defaults only after the last second to answer', async () => {
      await summonAt(T + DAY);
      await f.nextBlockAt(T + 15 * DAY);
      await refused(f.rule(Outcome.Defaulted), 'AnswerStillDue', f.caseId, T + 15 * DAY);
      await f.nextBlockAt(T + 15 * DAY + 1);
      await f.rule(Outcome.Defaulted);
      expect(await outcome()).to.equal(Outcome.Defaulted);
    });

    it('cannot be ruled open or lapsed, or with no record', async () => {
      await summonAt(T + DAY);
      for (const value of [Outcome.None, Outcome.Lapsed]) await refused(f.rule(value), 'NotARuling', value);
      await expect(f.rule(7 as Outcome)).to.be.revertedWithoutReason();
      await refused(f.judge.calls.rule(f.caseId, Outcome.Dismissed, ZeroHash), 'ZeroValue');
    });

    it('lapses with no transaction, and then takes neither summons nor ruling', async () => {
      await f.mineAt(T + 30 * DAY);
      expect(await outcome()).to.equal(Outcome.None);
      await f.mineAt(T + 30 * DAY + 1);
      expect(await outcome()).to.equal(Outcome.Lapsed);
      await refused(f.judge.calls.summon(f.caseId), 'CaseLapsed', f.caseId, T + 30 * DAY);
      await refused(f.rule(Outcome.Dismissed), 'CaseLapsed', f.caseId, T + 30 * DAY);
    });

    it('blacklists a Provider at fault, whose records stay and whose other cases can still end', async () => {
      const { address, calls } = f.provider;
      await f.open({ number: 2 });
      await expect(f.rule(Outcome.ProviderAtFault))
        .to.emit(f.registry, 'ProviderBlacklisted')
        .withArgs(address, f.caseId);
      await refused(calls.publish(OTHER, f.judge.address), 'Blacklisted', address);
      await refused(calls.anchorSales(f.workId, OTHER), 'Blacklisted', address);
      await refused(f.open({ number: 3 }), 'Blacklisted', address);

      expect((await f.registry.getWork(f.workId)).manifestHash).to.equal(MANIFEST);
      expect(await f.registry.batchBlock(f.workId, TREE.root)).to.be.above(0);
      const second = caseIdOf(f.workId, saleId, 2);
      await expect(f.judge.calls.rule(second, Outcome.Dismissed, RECORD)).to.emit(f.registry, 'CaseRuled');
      await expect(f.stranger.calls.publish(OTHER, f.judge.address)).to.emit(f.registry, 'WorkPublished');
    });
  });
});

import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { ProtocolError, verifyCase } from '../../src';
import { itemAt } from '../../src/crypto/bytes';
import { unlockCard } from '../../src/crypto/card-cipher';
import { writeAnswer } from '../../src/protocol/dispute/answer';
import { readLink } from '../../src/protocol/link';
import { listAt } from '../../src/protocol/lists';
import { OBJECT_BYTES, pickedPlaces } from '../../src/protocol/position-secrets';
import { pickCards } from '../../src/protocol/sale/buyer-steps';
import { applyKeys, removeKeys } from '../../src/protocol/sale/pick-a-card';
import { rejects, SMALL, World } from '../support/world';
import { mixOrder, SMALL_ORDER } from './points';
import { RogueBuyer } from './rogue-buyer';

const { positions: m, cards: N } = SMALL;
const SPENT = /this invitation is spent/;

describe('a Buyer who cheats', () => {
  let world: World;
  let work: string;
  before(async () => {
    world = await World.open();
    ({ work } = await world.publish());
  });
  after(() => world.close());

  const begin = (seed?) => RogueBuyer.begin(world, work, seed);
  const stateOf = async (rogue) =>
    (await world.provider.sales(work)).find((sale) => sale.buyer === rogue.account.address)!;
  const blind = (rogue, i) => rogue.picking.blindings[i];
  const opens = (rogue, key, i) => unlockCard(key, listAt(rogue.lists, i, N), OBJECT_BYTES) !== undefined;

  it('is refused for lying in the halfword, gets no answer to its picks, and has spent the invitation', async () => {
    const rogue = await begin();
    // It picks with one seed, and lays out the halfword cards of another.
    await rogue.pick(
      async (picks) => (picks.picks = (await pickCards(await rogue.prepare(randomBytes(32)), rogue.decks)).picks),
    );
    await rejects(rogue.answer(), ProtocolError, /halfword does not match the picks; this invitation is spent/);
    expect(await stateOf(rogue))
      .to.include({ state: 'failed' })
      .and.not.have.property('sale');

    await world.restartProvider();
    await rejects(rogue.pick(), ProtocolError, SPENT);
    await rejects(rogue.answer(), ProtocolError, SPENT);
    await rejects(world.buy(rogue.link), ProtocolError, /has been used/);
  });

  it('hears the same words wherever in the halfword it lied, and cannot try again with the truth', async () => {
    const words = new Set();
    for (const j of [0, 50]) {
      const rogue = await (await begin()).pick();
      const lie = (answers) => answers.copy(answers, 32 * j, 32 * (j + 1), 32 * (j + 2));
      words.add((await rejects(rogue.answer(lie), ProtocolError, SPENT)).message);
      await rejects(rogue.answer(), ProtocolError, SPENT);
    }
    expect(words.size).to.equal(1);
  });

  it('opens no card by leaving before it has given the halfword', async () => {
    const rogue = await (await begin()).pick();
    const received = Buffer.concat([rogue.asked, rogue.decks.subarray(0, 32 * N)]);
    for (let i = 0; i < 8; i++) {
      const tries = removeKeys(new Array(received.length / 32).fill(blind(rogue, i)), received)!;
      const keys = Buffer.concat([tries, received]);
      for (let k = 0; k < keys.length / 32; k++) expect(opens(rogue, itemAt(keys, k, 32), i)).to.equal(false);
    }
    expect((await stateOf(rogue)).state).to.equal('started');
    const { answers } = await rogue.answer();
    expect(opens(rogue, removeKeys([blind(rogue, 0)], answers)!, 0), 'message 6 is what opens it').to.equal(true);
  });

  it('opens no second card of a list by spending on it the pick of another position', async () => {
    // It cannot tell which positions are hidden, so it burns invitations until it hits one.
    for (let spent = 1; spent < m; spent++) {
      const rogue = await begin();
      const second = (pickedPlaces(rogue.seed, m, N)[0] + 1) % N;
      await rogue.pick(({ picks }) =>
        picks.set(applyKeys([blind(rogue, spent)], itemAt(rogue.decks, second, 32))!, 32 * spent),
      );
      const release = await rogue.answer().catch(() => undefined);
      if (!release) continue;
      const keyAt = (i) => removeKeys([blind(rogue, i)], itemAt(release.answers, i, 32))!;
      expect(opens(rogue, keyAt(0), 0)).to.equal(true);
      expect([opens(rogue, keyAt(spent), 0), opens(rogue, keyAt(spent), spent)]).to.deep.equal([false, false]);
      return;
    }
    expect.fail('every position was in the halfword');
  });

  it("draws a fingerprint of its own though it copies an accomplice's seed, and so every place picked", async () => {
    const seed = randomBytes(32);
    const [first, second] = [await (await begin(seed)).fingerprint(), await (await begin(seed)).fingerprint()];
    // Independent draws differ at about 73 of 200 positions, give or take 7.
    expect(first.filter((bit, i) => bit !== second[i]).length).to.be.within(30, 120);
  });

  it("is refused for sending an accomplice's very picks", async () => {
    const accomplice = await (await begin()).pick();
    const rogue = await (await begin(accomplice.seed)).pick((picks) => Object.assign(picks, accomplice.picks));
    await rejects(rogue.answer(), ProtocolError, /halfword does not match/);
  });

  for (const [kind, spoil] of Object.entries({ small: () => SMALL_ORDER, mixed: mixOrder })) {
    it(`is refused for ${kind}-order points in its picks, its deck or its answers`, async () => {
      const spoilAll = (points) => {
        for (let i = 0; i < points.length / 32; i++) points.set(spoil(itemAt(points, i, 32)), 32 * i);
      };
      const refusal = /not in the prime-order group; this invitation is spent/;
      await rejects(
        (await begin()).pick(({ picks }) => spoilAll(itemAt(picks, 9, 32))),
        ProtocolError,
        refusal,
      );
      await rejects(
        (await begin()).pick(({ deck }) => spoilAll(deck)),
        ProtocolError,
        refusal,
      );
      await rejects(
        (await (await begin()).pick()).answer((answers) => spoilAll(itemAt(answers, 0, 32))),
        ProtocolError,
        refusal,
      );
    });
  }

  it('gets no answer to a second set of picks, also after the Provider restarts, and the same bytes for the first', async () => {
    const rogue = await (await begin()).pick();
    const release = await rogue.answer();
    await world.restartProvider();
    const other = await pickCards(await rogue.prepare(randomBytes(32)), rogue.decks);
    await rejects(rogue.send('picks', other), ProtocolError, /another message 3 was sent/);
    const request = { token: readLink(rogue.link).token, buyer: rogue.account.address };
    expect(await rogue.send('request', request)).to.deep.equal(rogue.decks);
    expect(await rogue.send('picks', rogue.picks)).to.deep.equal(rogue.asked);
    expect(await rogue.answer()).to.deep.equal(release);
  });

  it('cannot skip a message, leave the receipt unsigned, or speak in the sale of another', async () => {
    const rogue = await begin();
    const early = { answers: Buffer.alloc(32 * rogue.manifest.shape.halfword), signature: `0x${'00'.repeat(65)}` };
    await rejects(rogue.send('answers', early), ProtocolError, /cannot come before message 4/);
    const intruder = Object.assign(new RogueBuyer(world), { ...rogue, account: Wallet.createRandom() });
    await rejects(intruder.pick(), ProtocolError, /is not signed by/);
    await rejects(
      intruder.send('request', { token: randomBytes(32), buyer: intruder.account.address }),
      ProtocolError,
      /not the token/,
    );
    const inHerName = { token: readLink(rogue.link).token, buyer: rogue.account.address };
    await rejects(intruder.send('request', inHerName), ProtocolError, /message 1 is not signed by/);
    await rogue.pick();
    await rejects(rogue.send('answers', early), ProtocolError, /did not sign the receipt/);
  });

  describe('when summoned over a work with no deposits', () => {
    let work: string;
    before(async () => ({ work } = await world.publish({ deposit: 'none' })));
    let rogue: RogueBuyer;
    let caseId: string;
    let answer;
    beforeEach(async () => {
      rogue = await RogueBuyer.begin(world, work);
      await rogue.fingerprint();
      const leak = (await world.buy(await world.invite(work))).file;
      caseId = (await world.provider.accuse(leak, { sale: rogue.sale })).cases[0].case;
      const { sealingKey } = (await world.registry.judge(world.judge.address))!;
      answer = (seed, account = rogue.account) =>
        world.judge
          .endpoint()
          .sendAnswer(caseId, writeAnswer({ domain: world.registry.domain, caseId }, seed, sealingKey, account));
    });

    it('is defaulted, and only after the deadline, for a false seed or none', async () => {
      await rejects(answer(rogue.seed), ProtocolError, /has not been summoned/);
      await world.hear(caseId);
      await rejects(answer(randomBytes(32)), ProtocolError, /did not make the anchored picks/);
      await world.chain.advanceTime(13 * 86_400);
      expect(await world.hear(caseId)).to.include({ state: 'summoned', awaiting: 'answer' });
      await world.chain.advanceTime(2 * 86_400);
      const { outcome, caseFile } = await world.hear(caseId);
      expect(outcome).to.equal('defaulted');
      expect((await verifyCase(readFileSync(caseFile!, 'utf8'), { rpc: world.chain.provider })).outcome).to.equal(
        'defaulted',
      );
      await rejects(answer(rogue.seed), ProtocolError, /has ended/);
    });

    it("is not harmed by a stranger's answer, nor by a false one that it puts right in time", async () => {
      await world.hear(caseId);
      await rejects(answer(rogue.seed, Wallet.createRandom()), ProtocolError, /not signed by the Buyer/);
      await rejects(answer(randomBytes(32)), ProtocolError, /did not make/);
      await answer(rogue.seed);
      expect((await world.hear(caseId)).outcome).to.equal('acquitted');
    });
  });
});

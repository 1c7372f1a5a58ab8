import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import * as P from 'micro-packed';
import { InputError, ProtocolError, UnavailableError } from '../../src';
import { buildBatch } from '../../src/chain';
import { itemAt } from '../../src/crypto/bytes';
import { blob, bytes32, format, list, signature } from '../../src/protocol/format';
import { readLink } from '../../src/protocol/link';
import { listsFormat, lockLists } from '../../src/protocol/lists';
import { MANIFEST } from '../../src/protocol/manifest';
import { refsOf } from '../../src/protocol/package';
import { bodyHash } from '../../src/protocol/sale/conversation';
import { embedBlocks, readEncryptedBits } from '../../src/protocol/sale/paillier-provider';
import { pickHalfword } from '../../src/protocol/sale/provider-steps';
import { digestOf, sign } from '../../src/protocol/signing';
import { splitPositions } from '../../src/protocol/work-secrets';
import { rejects, TINY, World } from '../support/world';
import { MIXED_ORDER, SMALL_ORDER } from './points';
import { RogueProvider } from './rogue-provider';

describe('a Provider who cheats during a sale', () => {
  let world: World;
  before(async () => (world = await World.open()));
  after(() => world.close());

  const publish = (terms = {}) => RogueProvider.publish(world, { code: TINY, ...terms });
  const stepsHeard = (rogue, link) => rogue.saleOf(link)?.heard.map(({ step }) => step) ?? [];

  /** A well-signed message whose body the manifest does not allow. */
  function oversized(rogue, { conversation }, step: number, name: string, coder, value) {
    const { domain, work, session, manifest } = conversation;
    const body = format(name, coder, 0, manifest.version).encode(value);
    const digest = digestOf(domain, 'Message', { work, session, step, body: bodyHash(body) });
    return {
      raw: format('message', P.struct({ body: blob, signature }), 0, manifest.version).encode({
        body,
        signature: sign(rogue.account, digest),
      }),
    };
  }

  /** The Buyer refuses, having sent only these messages. */
  async function refused(rogue, message: RegExp, steps: string[]) {
    const link = rogue.invite();
    await rejects(world.buy(link), ProtocolError, message);
    expect(stepsHeard(rogue, link)).to.deep.equal(steps);
  }

  it('cannot serve one Buyer other lists', async () => {
    const rogue = await publish();
    const { shape, listsRoot } = rogue.manifest;
    const biases = { cards: shape.cards, ones: new Uint16Array(shape.positions).fill(1) };
    const other = await lockLists({ seed: rogue.seed, biases }, refsOf('keyed', rogue.seed, rogue.blocks));
    rogue.blobs.set(listsRoot, listsFormat(shape).encode(other));
    await refused(rogue, /not the card lists anchored/, []);
  });

  it('cannot serve one Buyer an altered block', async () => {
    const rogue = await publish();
    rogue.blobs.get(rogue.manifest.packageHash)![200] ^= 1;
    await refused(rogue, /not the package anchored/, []);
  });

  it('cannot serve one Buyer another manifest', async () => {
    const rogue = await publish();
    const { manifestHash } = (await world.registry.work(rogue.work))!;
    rogue.blobs.set(manifestHash, MANIFEST.encode({ ...rogue.manifest, risk: 0.1 }));
    await refused(rogue, /not the one anchored/, []);
  });

  it('cannot show the Buyer one Judge and give the chain another', () =>
    publish({ judge: Wallet.createRandom().address }).then((rogue) => refused(rogue, /another Provider or Judge/, [])));

  it('gets no sale under a Judge that the Buyer has not accepted', async () => {
    const rogue = await publish();
    const link = rogue.invite();
    await rejects(world.buy(link, { judge: Wallet.createRandom().address }), InputError, /this work's Judge is/);
    await rejects(world.buy(link, { judge: () => false }), InputError, /not accepted/);
    expect(stepsHeard(rogue, link)).to.deep.equal([]);
  });

  for (const [kind, point] of Object.entries({ small: SMALL_ORDER, mixed: MIXED_ORDER })) {
    it(`gets no picks from decks of ${kind}-order points, and no answers to such a pick`, async () => {
      const rogue = await publish();
      rogue.tamper.decks = (decks) => decks.fill(point, 0, 32 * TINY.cards);
      await refused(rogue, /not in the prime-order group/, ['request']);
      delete rogue.tamper.decks;
      rogue.tamper.halfwordPicks = (picks) => picks.fill(point, 32, 64);
      await refused(rogue, /not in the prime-order group/, ['request', 'picks']);
    });
  }

  it('gets no answers when it asks for more than m_h cards', async () => {
    const rogue = await publish();
    rogue.tamper.halfwordPicks = (picks, sale) => {
      const more = Buffer.concat([picks, itemAt(sale.picks.body.deck, 0, 32)]);
      return oversized(rogue, sale, 4, 'halfword-picks', P.bytes(more.length), more);
    };
    await refused(rogue, /halfword-picks is malformed/, ['request', 'picks']);
  });

  it('gets the same answers when it breaks off and asks again for other cards, also after the Buyer restarts', async () => {
    const rogue = await publish();
    const link = rogue.invite();
    rogue.tamper.release = () => Promise.reject(new UnavailableError('gone'));
    await rejects(world.get(await world.buyer('patient'), link), UnavailableError, /gone/);
    rogue.tamper.halfwordPicks = (_, sale) => pickHalfword({ ...sale, workSeed: randomBytes(32) }, sale.picks.body);
    delete rogue.tamper.release;
    await world.get(await world.buyer('patient'), link);

    const { heard } = rogue.saleOf(link);
    expect(stepsHeard(rogue, link)).to.deep.equal(['request', 'picks', 'answers', 'answers']);
    expect(heard[3].bytes).to.deep.equal(heard[2].bytes);
  });

  it("cannot probe the Buyer's picks by dealing again after decks that failed", async () => {
    const rogue = await publish();
    const [link, buyer] = [rogue.invite(), await world.buyer()];
    rogue.tamper.decks = (decks) => decks.fill(SMALL_ORDER);
    await rejects(world.get(buyer, link), ProtocolError, /prime-order/);
    delete rogue.tamper.decks;
    await rejects(world.get(buyer, link), ProtocolError, /second, different message 2/);
  });

  it("cannot reuse a Buyer's seed by reusing a token for another work", async () => {
    const [first, second, buyer] = [await publish(), await publish(), await world.buyer()];
    const link = first.invite();
    await world.get(buyer, link);
    await rejects(world.get(buyer, second.invite(readLink(link).token)), ProtocolError, /reuses the token/);
    expect(second.sales.size).to.equal(0);
  });

  it('is refused for a release with a false signature, batch, base key or answer', async () => {
    const rogue = await publish();
    const elsewhere = buildBatch([{ saleId: rogue.work, signaturesHash: rogue.work }]).root;
    const signedByAnother = async (release, { anchored }) => {
      const again = await rogue.anchor(anchored.receipt, anchored.buyerSignature, undefined, Wallet.createRandom());
      return { ...release, signature: again.providerSignature, root: again.root };
    };
    for (const [change, message] of [
      [signedByAnother, /did not countersign/],
      [(release) => ({ ...release, root: elsewhere }), /did not countersign/],
      [(release) => ({ ...release, baseKey: randomBytes(32) }), /another base key/],
      [(release, sale) => ({ ...release, answers: sale.picks.body.picks }), /do not open the anchored lists/],
    ]) {
      rogue.tamper.release = change;
      await refused(rogue, message, ['request', 'picks', 'answers']);
    }
  });

  it('is refused for a reply that it did not sign, and for a manifest in the name of another', async () => {
    const rogue = await publish();
    rogue.tamper.decks = (decks, sale) => {
      sale.decks = sale.conversation.write('decks', decks, Wallet.createRandom());
      return { raw: sale.decks.bytes };
    };
    await refused(rogue, /message 2 is not signed by/, ['request']);
    await refused(await publish({ provider: Wallet.createRandom().address }), /another Provider or Judge/, []);
  });

  it('gets no finished sale while the receipt is not on the chain', async () => {
    const rogue = await publish();
    const anchorSales = rogue.writer.anchorSales.bind(rogue.writer);
    let owed;
    rogue.writer.anchorSales = (...batch) => void (owed = batch);
    rogue.tamper.release = async (release, { heard }) => (heard.length > 3 && (await anchorSales(...owed)), release);
    const link = rogue.invite();
    await world.buy(link);
    expect(stepsHeard(rogue, link), 'the Buyer waited, and asked again').to.deep.equal([
      'request',
      'picks',
      'answers',
      'answers',
    ]);
  });

  it('gets no message from a Buyer once it is blacklisted', async () => {
    const rogue = await publish();
    const { log, file } = await rogue.sell();
    await world.hear(
      await rogue.accuse(log, file, { edit: (statement) => ({ ...statement, workSeed: randomBytes(32) }) }),
    );
    await refused(rogue, /is blacklisted/, []);
  });

  it('gets no sale at a greater risk than the Buyer allows', async () => {
    const rogue = await publish({ risk: 0.1 });
    let shown;
    const buying = world.buy(rogue.invite(), { maxRisk: 1e-6, onTerms: (terms) => (shown = terms.risk) });
    await rejects(buying, InputError, /risk of a false conviction is 0.1, over your limit/);
    expect([shown, rogue.sales.size]).to.deep.equal([0.1, 0]);
  });

  it('learns nothing of the bits from what Buyers download, or from the lengths of their messages', async () => {
    const rogue = await publish();
    const honest = world.endpoints.get(rogue.url)!;
    const logs = [];
    world.endpoints.set(rogue.url, {
      blob: (...asked) => (logs.at(-1).push(asked), honest.blob(...asked)),
      send: (session, step, bytes, most) => (
        logs.at(-1).push([step, bytes.length]),
        honest.send(session, step, bytes, most)
      ),
    });
    for (let i = 0; i < 3; i++) {
      logs.push([]);
      await rogue.sell();
    }
    expect(logs[0]).to.have.length(6);
    expect(logs[1]).to.deep.equal(logs[0]);
    expect(logs[2]).to.deep.equal(logs[0]);
  });

  describe('under Paillier delivery', () => {
    let rogue: RogueProvider;
    const upToChallenge = ['request', 'picks', 'answers', 'ciphertexts'];
    before(async () => (rogue = await publish({ delivery: 'paillier', bitCheck: 'open', openings: 4 })));
    afterEach(() => Object.keys(rogue.tamper).forEach((step) => delete rogue.tamper[step]));

    it('gets no opening of a position outside the halfword', async () => {
      const [position] = splitPositions(rogue.seed, rogue.manifest.shape).hidden;
      rogue.tamper.challenge = (asked) => asked.with(2, { ...asked[2], position });
      await refused(rogue, /outside the halfword/, upToChallenge);
    });

    it('gets no opening when it asks for more than m_v', async () => {
      rogue.tamper.challenge = (_, sale) => {
        const asked = sale.halfword.aleas
          .slice(0, 5)
          .map((alea, j) => ({ position: sale.halfword.positions[j], alea }));
        return oversized(rogue, sale, 8, 'challenge', list(P.struct({ position: P.U32BE, alea: bytes32 }), 5), asked);
      };
      await refused(rogue, /challenge is malformed/, upToChallenge);
    });

    it('is refused for a reply that is no ciphertext', async () => {
      rogue.tamper.blocks = (reply) => reply.fill(0, 0, 512);
      await refused(rogue, /ciphertext is malformed/, [...upToChallenge, 'openings']);
    });

    it('cannot embed a block of its own choosing', async () => {
      rogue.tamper.blocks = (_, sale) => {
        const swapped = rogue.blocks.with(5, [rogue.blocks[5][1], rogue.blocks[5][0]]);
        return embedBlocks(sale.providerSeed, readEncryptedBits(sale.ciphertexts.body, TINY.positions), swapped);
      };
      await refused(rogue, /not the published one/, [...upToChallenge, 'openings']);
    });
  });
});

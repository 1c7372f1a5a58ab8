import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import sharp from 'sharp';
import { Buyer, InputError, LocalChain, ProtocolError, UnavailableError } from '../../src';
import { rejects, scratch, TINY, World } from '../support/world';

describe('a Buyer', () => {
  let world: World;
  let work: string;
  before(async () => {
    world = await World.open();
    ({ work } = await world.publish({ title: '../../etc/Spring "look"\u001b[2J 春' }));
  });
  after(() => world.close());
  afterEach(() => world.endpoints.clear());

  it("needs no ether, and names the copy safely after the Provider's title", async () => {
    const out = scratch();
    const { file, buyer, title } = await world.buy(await world.invite(work), { out });
    expect([dirname(file), basename(file)]).to.deep.equal([out, 'etc-Spring-look-2J-春.png']);
    expect(title).to.not.include('\u001b');
    expect(
      await world.chain.provider.request({ method: 'eth_getBalance', params: [buyer.address, 'latest'] }),
    ).to.equal('0x0');
  });

  it('gets the same copy again with the same link, in any format, and overwrites nothing', async () => {
    const [link, out] = [await world.invite(work), join(scratch(), 'mine.png')];
    writeFileSync(out, 'precious');
    const { buyer, file } = await world.buy(link, { out });
    expect([basename(file), readFileSync(out, 'utf8')]).to.deep.equal(['mine-2.png', 'precious']);
    expect((await world.get(buyer, link, { out })).file).to.equal(file);
    const jpeg = await world.get(buyer, link, { out: join(dirname(out), 'mine.JPG') });
    expect((await sharp(jpeg.file).metadata()).format).to.equal('jpeg');
    expect(readdirSync(dirname(out))).to.have.members(['mine.png', 'mine-2.png', 'mine.JPG']);
  });

  it('is told of a bad link, format or key size before the invitation is used', async () => {
    const link = await world.invite(work, 'Careful');
    await rejects(world.buy(link.slice(0, -5)), InputError, /not a whole cardmark invitation link/);
    await rejects(world.buy(link, { format: 'wav' }), InputError, /cannot be written as wav: choose from/);
    await rejects(world.buy(link, { out: world.path('a') + '.png', format: 'jpeg' }), InputError, /no name for a jpeg/);
    await rejects(world.buy(link, { keyBits: 1024 }), InputError, /2048 or 3072 bits, not 1024/);
    const mistyped = '0x5FbDB2315678afecb367f032d93F642f64180aa4';
    await rejects(world.buy(link, { judge: mistyped }), InputError, /look for a typing mistake/);
    expect((await world.provider.sales(work)).at(-1)).to.include({ name: 'Careful', state: 'invited' });
  });

  it("is told when the chain is the link's choice, and uses its own once it has given one", async () => {
    const [suggested, own] = [await world.chain.listen(0), await world.chain.listen(0)];
    const chainSeen = async (rpc?: string) => {
      const buyer = await Buyer.open({ ...world.options('wary'), rpc });
      let seen;
      const link = await world.invite(work, 'Wary', { publicRpc: suggested });
      await rejects(buyer.get(link, { judge: (terms) => ((seen = terms.chain), false) }), InputError, /still unused/);
      await buyer.close();
      return [seen.source, seen.rpc];
    };
    expect(await chainSeen()).to.deep.equal(['link', suggested]);
    expect(await chainSeen(own)).to.deep.equal(['buyer', undefined]);
    expect(await chainSeen()).to.deep.equal(['buyer', undefined]);
  });

  it("refuses a link to a chain of the Provider's making, when it reads its own", async () => {
    const madeUp = await World.open();
    const link = await madeUp.invite((await madeUp.publish(TINY)).work, 'Mark', {
      publicRpc: await madeUp.chain.listen(0),
    });
    await rejects(world.buy(link), ProtocolError, /the work in this link is not on chain 31337/);
    await madeUp.close();
  });

  it('turns to the Provider when a mirror lies, and goes on from the middle of a broken download', async () => {
    const honest = world.provider.endpoint();
    const asked = [];
    let breaks = 1;
    async function* brokenOnce(hash, from) {
      asked.push(from);
      for await (const piece of honest.blob(hash, from)) {
        if (piece.length < 5000 || breaks-- <= 0) yield piece;
        else
          yield* (async function* () {
            yield piece.subarray(0, 1000);
            throw new UnavailableError('cut');
          })();
      }
    }
    world.endpoints.set('http://127.0.0.1:7410', { ...honest, blob: brokenOnce });
    const [link, buyer] = [await world.invite(work), await world.buyer()];
    await rejects(world.get(buyer, link), UnavailableError, /cut/);
    await world.get(buyer, link);
    expect(asked).to.deep.equal([0, 0, 0, 1000, 0]);

    let lies = 0;
    world.endpoints.set('https://mirror.invalid', { blob: () => (lies++, Readable.from([Buffer.from('junk')])) });
    const { sale } = await world.buy(await world.invite(work, 'Ada', { mirror: 'https://mirror.invalid' }));
    expect([lies, sale.length]).to.deep.equal([3, 66]);
  });

  it('sees and answers a summons though the chain of another purchase is gone', async () => {
    const gone = await World.open();
    const buyer = await Buyer.open({ ...world.options('two-chains'), rpc: undefined });
    world.endpoints.set('http://gone.invalid', gone.provider.endpoint());
    const elsewhere = { url: 'http://gone.invalid', publicRpc: await gone.chain.listen(0) };
    await gone.get(buyer, await gone.invite((await gone.publish({ ...TINY, title: 'Gone' })).work, 'Ada', elsewhere));
    await gone.close();
    const { file, sale } = await world.get(
      buyer,
      await world.invite(work, 'Ada', { publicRpc: await world.chain.listen(0) }),
    );
    const [{ case: id }] = (await world.provider.accuse(file, { sale })).cases;
    await world.judge.rule(id);

    const missed = [];
    await rejects(buyer.cases(), UnavailableError, /cannot be reached/);
    expect((await buyer.cases({ onError: (_, title) => missed.push(title) }))[0].state).to.equal('summoned');
    expect(missed).to.deep.equal(['Gone']);
    await rejects(buyer.answer('abcdef12', { onError: () => undefined }), UnavailableError, /cannot be reached/);
    expect((await buyer.answer(id))[0].answered).to.equal(true);
    expect((await world.hear(id)).outcome).to.equal('guilty');
    await buyer.close();
  });

  it('is not told that there is no case by another chain with the same id', async () => {
    await world.get(await world.buyer('astray'), await world.invite(work));
    const other = await LocalChain.inMemory();
    const buyer = await Buyer.open({ ...world.options('astray'), rpc: other.provider });
    await rejects(buyer.cases(), InputError, /does not have this work.*--rpc/);
    await buyer.close();
    await other.close();
  });

  it('finds its cases on the chain, answers only a summons, and gets the case file', async () => {
    const { buyer, file, sale } = await world.buy(await world.invite(work));
    expect(await buyer.cases()).to.deep.equal([]);
    const [{ case: id }] = (await world.provider.accuse(file, { sale })).cases;
    expect((await buyer.cases())[0]).to.include({ case: id, state: 'open', answered: false });
    await rejects(buyer.answer(id), InputError, /has no summons yet/);
    await world.judge.rule(id);
    expect((await buyer.answer()).map((one) => one.case)).to.deep.equal([id]);
    expect((await buyer.cases())[0]).to.include({ state: 'summoned', answered: true });
    await world.hear(id);
    const [ended] = await buyer.cases({ out: scratch() });
    expect(JSON.parse(readFileSync(ended.caseFile!, 'utf8'))).to.include({ case: id, outcome: 'guilty' });
  });
});

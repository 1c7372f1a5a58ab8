import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { InputError, LocalChain, Provider } from '../../src';
import { fromHex } from '../../src/crypto/bytes';
import { readLink } from '../../src/protocol/link';
import { draftWithCode } from '../../src/provider/publishing/code';
import { publish } from '../../src/provider/publishing/publish';
import { picture, rejects, TINY, World } from '../support/world';

describe('a Provider', () => {
  let world: World;
  before(async () => (world = await World.open()));
  after(() => world.close());

  const ask = (method: string, ...params) => world.chain.provider.request({ method, params });
  const height = async () => Number(await ask('eth_blockNumber'));

  it('refuses what it cannot publish in one line, and anchors nothing', async () => {
    const [text, before] = [`${world.path('notes')}.png`, await height()];
    writeFileSync(text, 'not a picture');
    const publish = (file) => world.provider.publish(file, { judge: world.judge.address });
    await rejects(publish(world.path('missing')), InputError, /^\S+ does not exist: check the path$/);
    await rejects(publish(text), InputError, /^\S+ is not a picture, sound, PDF or video/);
    await rejects(publish(world.dir), InputError, /no file in .* can be marked/);
    await rejects(
      world.publish({ positions: 90_000 }),
      InputError,
      /^[^\n]+ is too small for a code of 90000 positions: use [^\n]+$/,
    );
    await rejects(
      world.publish({ positions: undefined, cards: undefined, colluders: 8 }),
      InputError,
      /too small[^\n]+, or --colluders \d+$/,
    );
    await rejects(
      world.publish({ judge: Wallet.createRandom().address }),
      InputError,
      /is not a Judge in this registry/,
    );
    await rejects(world.publish({ judge: 'judy' }), InputError, /named by the address/);
    await rejects(world.publish({ risk: 0.5 }), InputError, /risk is above 0 and at most 0.1/);
    await rejects(world.publish({ delivery: 'post' }), InputError, /keyed or paillier/);
    await rejects(world.provider.invite([{ name: 'Ada' }]), InputError, /nothing is published yet/);
    expect([await height(), await world.provider.works()]).to.deep.equal([before, []]);
  });

  it('refuses a file that changes between its survey and its marking', async () => {
    const file = `${world.path('edited')}.png`;
    writeFileSync(file, readFileSync(await picture()));
    const draft = await draftWithCode(file, TINY);
    writeFileSync(file, readFileSync(await picture(2)));
    const publishing = publish(world.provider.context, file, { judge: world.judge.address }, draft);
    await rejects(publishing, InputError, /changed while it was read/);
  });

  it('takes up a publication that the chain cut off, and does not make a second work', async () => {
    let lost = true;
    const request = (call) =>
      lost && call.method === 'eth_sendRawTransaction'
        ? Promise.reject(new InputError('no'))
        : ask(call.method, ...(call.params ?? []));
    const provider = await Provider.open({ ...world.options('cut-off'), rpc: { request } });
    const publish = async () => provider.publish(await picture(), { ...TINY, judge: world.judge.address });
    await rejects(publish(), Error, /./);
    expect(await provider.works()).to.deep.equal([]);
    const files = readdirSync(join(world.dir, 'cut-off', 'public'));
    lost = false;
    const { work } = await publish();
    expect((await provider.works()).map((one) => one.work)).to.deep.equal([work]);
    expect(readdirSync(join(world.dir, 'cut-off', 'public'))).to.deep.equal(files);
    await provider.close();
  });

  describe('with two works and some sales', () => {
    let first, second, ada, bob;
    before(async () => {
      [first, second] = [await world.publish({ title: 'First' }), await world.publish({}, 2)];
      const recipients = [
        { name: 'Ada Lovelace', email: 'ada@example.org' },
        { name: 'Bob' },
        { email: 'cy@example.org' },
      ];
      const links = (await world.provider.invite(recipients, { work: first.work.slice(0, 10) })).map((one) => one.link);
      [ada, bob] = [await world.buy(links[0]), await world.buy(links[1])];
    });

    it('lists them', async () => {
      expect((await world.provider.works()).map(({ title, invited, sold }) => [title, invited, sold])).to.deep.equal([
        ['First', 3, 2],
        ['picture-2', 0, 0],
      ]);
      expect(await world.provider.sales(first.work)).to.deep.equal([
        { name: 'Ada Lovelace', email: 'ada@example.org', state: 'sold', buyer: ada.buyer.address, sale: ada.sale },
        { name: 'Bob', email: '', state: 'sold', buyer: bob.buyer.address, sale: bob.sale },
        { name: '', email: 'cy@example.org', state: 'invited' },
      ]);
      await rejects(world.provider.sales(), InputError, /there are 2 works: name one with --work/);
      await rejects(world.provider.sales(first.work.slice(0, 5)), InputError, /at least 4 digits/);
    });

    it("finds a leak's work and its Buyer, and writes nothing to the chain for it", async () => {
      const [before, report] = [await height(), world.path('trace')];
      const trace = await world.provider.trace(bob.file, { report });
      expect(trace).to.include({ finding: 'marked', work: first.work });
      expect(trace.ranking[0]).to.include({ name: 'Bob', sale: bob.sale, suspect: true });
      expect(trace.ranking[1].chance).to.be.above(1e-6);
      expect(readFileSync(report, 'utf8')).to.include('Ada Lovelace');
      expect(await world.provider.accuse(await picture(2))).to.deep.include({
        finding: 'unmarked',
        work: second.work,
        cases: [],
      });
      expect(await height()).to.equal(before);
    });

    it('writes a report over an earlier page, and over nothing else', async () => {
      const [leak, page] = [`${world.path('leak')}.png`, `${world.path('trace')}.html`];
      for (const path of [leak, page]) writeFileSync(path, readFileSync(bob.file));
      const trace = (report) => world.provider.trace(leak, { report, work: first.work });
      await rejects(trace(leak), InputError, /is in the way of the report: name an \.html file/);
      expect(readFileSync(leak).equals(readFileSync(bob.file))).to.equal(true);
      await trace(page);
      expect(readFileSync(page, 'utf8')).to.include('Bob');
    });

    it('is told when it is on another chain with the same id', async () => {
      const other = await LocalChain.inMemory();
      const provider = await Provider.open({ ...world.options('provider'), rpc: other.provider });
      await rejects(provider.invite([{ name: 'Eve' }], { work: first.work }), InputError, /--rpc.*published/);
      await provider.close();
      await other.close();
    });

    it('opens one case for one leak however often it is asked, and no name or Buyer reaches the chain', async () => {
      const [opened] = (await world.provider.accuse(ada.file, { sale: ada.sale })).cases;
      expect((await world.provider.accuse(ada.file, { sale: ada.sale.slice(2, 12) })).cases).to.deep.equal([opened]);
      expect((await world.hear(opened.case, ada.buyer)).outcome).to.equal('guilty');
      const [ended] = await world.provider.cases({ out: world.path('papers') });
      expect(ended).to.include({ name: 'Ada Lovelace', outcome: 'guilty', number: 1 });
      expect(readFileSync(ended.report!, 'utf8')).to.include(ada.buyer.address).and.not.include('Lovelace');

      let written = Buffer.alloc(0);
      for (let block = 2; block <= (await height()); block++) {
        const { transactions } = await ask('eth_getBlockByNumber', `0x${block.toString(16)}`, true);
        written = Buffer.concat([written, ...transactions.map(({ input }) => fromHex(input))]);
      }
      const found = [fromHex(ada.sale), 'Lovelace', 'ada@', fromHex(ada.buyer.address)].map((part) =>
        written.includes(part),
      );
      expect(found).to.deep.equal([true, false, false, false]);
    });

    it('anchors again a batch that a reorganisation took away', async () => {
      const link = await world.invite(first.work);
      const rollBack = await world.chain.checkpoint();
      const { file, buyer, sale } = await world.buy(link);
      await rollBack();
      const [opened] = (await world.provider.accuse(file, { sale })).cases;
      expect((await world.hear(opened.case, buyer)).outcome).to.equal('guilty');
    });

    it('does not accuse from an original that has rotted, which the Judge would take for a forgery', async () => {
      const folder = join(world.dir, 'provider', 'originals');
      const kept = readdirSync(folder).map((name) => [join(folder, name), readFileSync(join(folder, name))]);
      for (const [path, bytes] of kept) writeFileSync(path, Buffer.concat([bytes, Buffer.of(0)]));
      await rejects(world.provider.accuse(bob.file), InputError, /not what was published: restore it/);
      for (const [path, bytes] of kept) writeFileSync(path, bytes);
      expect(await world.registry.caseCount(first.work, bob.sale)).to.equal(0);
    });

    it('puts no API key in a link', async () => {
      await world.provider.context.home.remember({ rpc: 'https://rpc.invalid/v3/secret-key' });
      const error = await rejects(world.invite(first.work), InputError, /--public-rpc/);
      expect(error.message).to.not.include('secret-key');
      expect(readLink(await world.invite(first.work, 'Di', { publicRpc: 'https://open.invalid/' })).rpc).to.equal(
        'https://open.invalid',
      );
    });

    it('keeps every file of every party closed to other users', () => {
      for (const home of ['provider', 'judge', ...readdirSync(world.dir).filter((name) => name.startsWith('buyer-'))]) {
        expect(statSync(join(world.dir, home)).mode & 0o777).to.equal(0o700);
        const paths = readdirSync(join(world.dir, home), { recursive: true }).map((name) =>
          join(world.dir, home, name),
        );
        const open = paths.filter((path) => statSync(path).size > 0 && (statSync(path).mode & 0o077) !== 0);
        expect(paths.length).to.be.above(5);
        expect(open).to.deep.equal([]);
      }
    });
  });
});

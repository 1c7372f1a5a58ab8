import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { CaseFileError, InputError, ProtocolError, verifyCase } from '../../src';
import { confirmEnrolment } from '../../src/buyer/sale/enrolment';
import { toHex } from '../../src/crypto/bytes';
import { certify, ENROLMENT, ENROLMENT_REQUEST, plainEmail, writeEnrolment } from '../../src/protocol/identity';
import { readEnrolmentLink, readLink, writeLink } from '../../src/protocol/link';
import { Conversation, sessionOf } from '../../src/protocol/sale/conversation';
import { Home } from '../../src/storage/home';
import { linkMailedTo } from '../support/mail';
import { rejects, World } from '../support/world';
import { RogueBuyer } from './rogue-buyer';
import { RogueProvider } from './rogue-provider';

describe('who holds the key', () => {
  let world: World;
  let count = 0;
  before(async () => (world = await World.open()));
  after(() => world.close());

  const someone = () => `person${++count}@example.org`;
  const mailed = (email) => linkMailedTo(join(world.dir, 'judge', 'mail'), email);
  const ask = (email) => world.judge.endpoint().requestEnrolment(ENROLMENT_REQUEST.encode({ email }));
  const linkFor = async (work, recipient) => (await world.provider.invite([recipient], { work }))[0].link;
  const verify = (file) => verifyCase(JSON.stringify(file), { rpc: world.chain.provider });
  const fileOf = (heard) => JSON.parse(readFileSync(heard.caseFile, 'utf8'));
  const convict = async ({ file, sale }) => world.hear((await world.provider.accuse(file, { sale })).cases[0].case);

  /** Somebody with code of their own confirms a mailbox that is really theirs. */
  async function certified(email = someone(), account = Wallet.createRandom()) {
    await ask(email);
    const certificate = await confirmEnrolment(world.options('any').network, readEnrolmentLink(mailed(email)), account);
    return { email, account, certificate };
  }

  it('is unproven by default, and the report and `verify` say so', async () => {
    const heard = await convict(await world.buy(await world.invite((await world.publish()).work)));
    const file = fileOf(heard);
    expect((await verify(file)).identity.says).to.match(/^Identity unproven/);
    expect(readFileSync(heard.report!, 'utf8')).to.include('Identity unproven');
    const claimed = { ...file, purchase: { ...file.purchase, identity: 'address' } };
    await rejects(verify(claimed), CaseFileError, /"purchase.identity"/);
  });

  it('can be announced: the link then serves that key alone, and another who tries it spends nothing', async () => {
    const [{ work }, ada] = [await world.publish({}, 2), await world.buyer()];
    await rejects(linkFor(work, { name: 'Ada', address: 'hers' }), InputError, /key must be an address/);
    const link = await linkFor(work, { name: 'Ada', address: ada.address.toLowerCase() });
    await rejects(world.buy(link), ProtocolError, /this link is for another key/);
    const heard = await convict(await world.get(ada, link));
    const { identity } = await verify(fileOf(heard));
    expect(identity.binding).to.equal('address');
    expect(identity.says).to.include(ada.address).and.include('the Provider says');
    expect(readFileSync(heard.report!, 'utf8')).to.include('A key that the recipient announced');
  });

  describe('in a work that asks for an email address', () => {
    let work: string;
    before(async () => ({ work } = await world.publish({ identity: 'email' }, 3)));

    /** Sends message 1 with any certificate at all. */
    async function request(link: string, { account, certificate }) {
      const { token } = readLink(link);
      const { manifest } = await world.provider.context.workStore.work(work);
      const conversation = new Conversation(world.registry.domain, work, sessionOf(token), manifest);
      const { bytes } = conversation.write('request', { token, buyer: account.address, certificate }, account);
      return world.provider.endpoint().send(conversation.session, 1, bytes, Infinity);
    }

    it('is confirmed once, and a conviction names the address, which is nowhere on the chain', async () => {
      const [ada, email] = [await world.buyer(), 'ada.lovelace@xn--bcher-kva.example'];
      const link = await linkFor(work, { name: 'Ada', email: 'Ada.Lovelace@Bücher.example' });
      await rejects(world.get(ada, link), InputError, /must confirm first.*buyer enrol/);
      expect(await ada.enrol(link)).to.deep.equal({ state: 'mailed', email, judge: world.judge.address });
      expect(await ada.enrol(mailed(email))).to.include({ state: 'confirmed', email });
      const second = await linkFor(work, { email });
      expect(await ada.enrol(second)).to.include({ state: 'confirmed' });

      const heard = await convict(await world.get(ada, second));
      const file = fileOf(heard);
      const { identity, proved } = await verify(file);
      expect(identity).to.include({ binding: 'email', email });
      expect([identity.says, ...proved].join()).to.match(/runs that mailbox[^]+certified the Buyer's key for ada/);
      expect(readFileSync(heard.report!, 'utf8')).to.include(email).and.include('Confirmed by email');

      const other = await certified();
      const selfMade = certify(world.registry.domain, { email: other.email, key: ada.address, time: 1 }, other.account);
      for (const [changes, field] of [
        [{ email: other.email }, 'email'],
        [{ email: other.email, certificate: toHex(other.certificate) }, 'certificate'],
        [{ email: other.email, certificate: toHex(selfMade) }, 'certificate'],
        [{ email: null, certificate: null }, 'certificate'],
        [{ email: null, certificate: null, identity: 'unproven' }, 'identity'],
      ]) {
        const forged = { ...file, purchase: { ...file.purchase, ...changes } };
        expect((await rejects(verify(forged), CaseFileError, /./)).field).to.equal(`purchase.${field}`);
      }

      const { provider: rpc } = world.chain;
      const blocks = [];
      for (let n = Number(await rpc.request({ method: 'eth_blockNumber' })); n > 1; n--) {
        blocks.push(await rpc.request({ method: 'eth_getBlockByNumber', params: [`0x${n.toString(16)}`, true] }));
      }
      expect(JSON.stringify(blocks))
        .to.include(Buffer.from('judge.invalid').toString('hex'))
        .and.not.include(Buffer.from('lovelace').toString('hex'));
    });

    it('invites nobody without an address that can be confirmed', async () => {
      await rejects(linkFor(work, { name: 'Ada' }), InputError, /"Ada" has none/);
      await rejects(linkFor(work, { email: 'zoë@example.org' }), InputError, /cannot be confirmed/);
    });

    it('gives nothing for a forwarded link, which stays good for its recipient', async () => {
      const [email, friend] = [someone(), await certified()];
      const link = await linkFor(work, { email });
      await rejects(world.buy(link), InputError, /must confirm first/);
      await rejects(request(link, friend), ProtocolError, /for another email address/);
      const owner = await certified(email);
      await rejects(request(link, { ...friend, certificate: owner.certificate }), ProtocolError, /of another key/);
      const selfMade = certify(world.registry.domain, { email, key: friend.account.address, time: 1 }, friend.account);
      await rejects(request(link, { ...friend, certificate: selfMade }), ProtocolError, /not signed by the Judge/);
      expect((await world.provider.sales(work)).find((sale) => sale.email === email)!.state).to.equal('invited');
      await request(link, owner);
    });

    it("gives a Provider who asks for a recipient's mail through its own page nothing to confirm a key with", async () => {
      const [email, own] = [someone(), Wallet.createRandom()];
      // All that it can send is the address, and all that it hears is that the mail has gone.
      expect(await ask(email)).to.equal(undefined);
      const confirm = (bytes) => world.judge.endpoint().confirmEnrolment(bytes);
      await rejects(confirm(writeEnrolment(world.registry.domain, randomBytes(32), own)), ProtocolError, /never sent/);

      expect(mailed(email)).to.match(/^http:\/\/judge\.invalid\/v1\/enrolment#/);
      const victim = await world.buyer();
      await victim.enrol(mailed(email));
      await world.get(victim, await linkFor(work, { email }));
      // Nor is the link any use to whoever finds it afterwards.
      await rejects((await world.buyer()).enrol(mailed(email)), ProtocolError, /used with another key/);
      expect(await victim.enrol(mailed(email))).to.include({ state: 'confirmed' });
    });

    it("lets nobody put their own address on another's key", async () => {
      const email = someone();
      await ask(email);
      const own = writeEnrolment(world.registry.domain, readEnrolmentLink(mailed(email)).token, Wallet.createRandom());
      const other = ENROLMENT.encode({ ...ENROLMENT.decode(own), key: Wallet.createRandom().address });
      await rejects(world.judge.endpoint().confirmEnrolment(other), ProtocolError, /not signed by the key/);
    });

    describe("against a Provider who uses a recipient's link itself", () => {
      let rogue: RogueProvider, victim, own, rollBack;
      before(async () => {
        rogue = await RogueProvider.publish(world, { identity: 'email' });
        const buy = async (email) => {
          const [buyer, link] = [await world.buyer(email), writeLink({ ...readLink(rogue.invite()), email })];
          await buyer.enrol(link);
          await buyer.enrol(mailed(email));
          return { email, home: world.options(email).home, ...(await world.get(buyer, link)), log: rogue.saleOf(link) };
        };
        // It has the victim's true certificate, from an honest sale. Its own copy is the one that it leaks.
        victim = await buy(someone());
        own = await buy(someone());
        rollBack = await world.chain.checkpoint();
      });
      afterEach(() => rollBack());
      const accuse = async ({ log, file }, body) => {
        const request = body && log.conversation.formats.request.encode(body);
        const edit = (s) => ({ ...s, version: 2, heights: {}, request, announced: false });
        return fileOf(await world.hear(await rogue.accuse(log, file, { edit })));
      };
      const blamed = async (file, detail) => {
        expect(file.failure.detail).to.match(detail);
        expect(await verify(file)).to.nested.include({ outcome: 'provider-at-fault', 'identity.binding': 'unproven' });
      };

      it('convicts its own address with its own certificate', async () => {
        const { outcome, identity } = await verify(await accuse(own, own.log.request.body));
        expect([outcome, identity.email]).to.deep.equal(['guilty', own.email]);
      });

      it('blames it for showing no certificate', async () => blamed(await accuse(own, undefined), /is shown if/));

      it('blames it for showing another certificate of the same key, which `verify` refuses too', async () => {
        const { account } = await Home.open(own.home, 'buyer');
        const { email, certificate } = await certified(someone(), account);
        const file = await accuse(own, own.log.request.body);
        const swapped = { ...file, purchase: { ...file.purchase, email, certificate: toHex(certificate) } };
        await rejects(verify(swapped), CaseFileError, /not the one that the Judge found/);
        await blamed(await accuse(own, { ...own.log.request.body, certificate }), /not the one used in this sale/);
      });

      for (const [what, certificateFor, detail] of [
        ["the victim's certificate", () => victim.log.request.body.certificate, /of another key/],
        [
          'a certificate of its own making',
          (key) => certify(world.registry.domain, { email: victim.email, key, time: 1 }, rogue.account),
          /not signed by the Judge/,
        ],
      ]) {
        it(`blames it for buying from itself with ${what}, and names nobody`, async () => {
          const puppet = await RogueBuyer.begin(world, rogue.work, undefined, rogue, certificateFor);
          const file = await puppet.copy(await (await puppet.pick()).answer());
          const log = rogue.saleOf(puppet.link);
          await blamed(await accuse({ log, file }, log.request.body), detail);
        });
      }
    });
  });

  it('takes no address that could be syntax in a mail header or an SMTP command', () => {
    for (const typed of [
      'a@example.org\r\nBcc: b@example.org',
      'a@example.org, b@example.org',
      '"a b"@example.org',
      'Ada <a@example.org>',
      'a(comment)@example.org',
      'a%b.example@example.org',
      '=?utf-8?q?a?=@example.org',
      '-oQ@example.org',
      'a@[127.0.0.1]',
      'a@127.0.0.1',
      'a@localhost',
      'a@example.org/path',
      `${'a'.repeat(250)}@example.org`,
    ]) {
      expect(() => plainEmail(typed), typed).to.throw(InputError);
      expect(() => ENROLMENT_REQUEST.encode({ email: typed }), typed).to.throw();
    }
    expect(plainEmail(" O'Neil+press@Example.ORG ")).to.equal("o'neil+press@example.org");
  });
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Buyer, InputError, ProtocolError } from '../../../src';
import { linkIn } from '../../support/mail';
import { MockSmtp } from '../../support/smtp';
import { picture, rejects, TINY, World } from '../../support/world';

describe("a Provider's links", () => {
  let world: World, smtp: MockSmtp, work: string;
  before(async () => {
    [world, smtp] = [await World.open(), await MockSmtp.start()];
    ({ work } = await world.publish({ ...TINY, title: 'Frühling <b>' }));
  });
  after(() => Promise.all([world.close(), smtp.close()]));

  const find = async (search: string, query = {}) =>
    (await world.provider.recipients({ work, search, ...query })).recipients;
  const stateOf = async (name: string) => (await find(name))[0].state;
  const expire = (name: string) =>
    world.provider.context.database.sql
      .updateTable('invitations')
      .set({ expires_at: new Date(Date.now() - 1).toISOString() })
      .where('name', '=', name)
      .execute();
  const tomorrow = () => new Date(Date.now() + 86_400_000);

  it('are for a file that bears what `assess` said, which stored nothing', async () => {
    const options = { positions: 200, cards: 6, colluders: 1 };
    const assessed = await world.provider.assess(await picture(), options);
    expect(await world.provider.works()).to.have.length(1);
    expect(assessed.bears).to.be.above(0);
    expect(await world.publish(options)).to.deep.include(assessed);
  });

  it('can be revoked, by link or by id, until they are used', async () => {
    const [first, second, third] = await world.provider.invite([{ name: 'One' }, { name: 'Two' }, { name: 'Three' }], {
      work,
    });
    const id = await world.provider.revoke(first.link);
    expect(await world.provider.revoke(id)).to.equal((await find('One'))[0].invitation);
    await world.provider.revoke((await find('Two'))[0].invitation.slice(0, 12));
    for (const { link } of [first, second])
      await rejects(world.buy(link), ProtocolError, /invitation has been revoked/);

    const { buyer, sale } = await world.buy(third.link);
    await rejects(world.provider.revoke(third.link), InputError, /has been used/);
    expect((await world.get(buyer, third.link)).sale).to.equal(sale);
    expect((await world.provider.sales(work)).map(({ state }) => state)).to.deep.equal(['revoked', 'revoked', 'sold']);
    for (const typed of ['', '0x', 'f'.repeat(64), '\0\0\0\0', 'http://x/y'])
      await rejects(world.provider.revoke(typed), InputError, /invitation/);
  });

  it('sell nothing when revoked while the first message is on its way in', async () => {
    const link = await world.invite(work, 'Late');
    const { messages } = world.provider;
    const send = async (session, step, message) => {
      const visit = await messages.admit(session, step);
      await world.provider.revoke(link);
      return (await messages.accept(visit, message))();
    };
    world.endpoints.set('http://127.0.0.1:7410', { ...world.provider.endpoint(), send });
    await rejects(world.buy(link), ProtocolError, /has been revoked/).finally(() => world.endpoints.clear());
    expect(await stateOf('Late')).to.equal('revoked');
  });

  it('expire unless their sale began in time', async () => {
    const [early, slow] = await world.provider.invite([{ name: 'Early' }, { name: 'Slow' }], {
      work,
      expires: tomorrow(),
    });
    const { buyer, sale } = await world.buy(early.link);
    for (const name of ['Early', 'Slow']) await expire(name);
    await rejects(world.buy(slow.link), ProtocolError, /invitation has expired/);
    expect((await world.get(buyer, early.link)).sale).to.equal(sale);
    expect([await stateOf('Early'), await stateOf('Slow')]).to.deep.equal(['sold', 'expired']);
    for (const expires of [new Date(0), new Date(NaN), new Date(8e15), 'soon'])
      await rejects(world.provider.invite([{ name: 'Never' }], { work, expires }), InputError, /expiry/);
  });

  it('that are closed cost a Buyer no download', async () => {
    const { url } = await world.provider.serve({ port: 0, spareDecks: 0 });
    const link = await world.invite(work, 'Far', { url });
    await world.provider.revoke(link);
    const buyer = await Buyer.open({ ...world.options('far'), network: undefined });
    await rejects(world.get(buyer, link), ProtocolError, /^the Provider refused: this invitation has been revoked/);
    await buyer.close();
    expect(readdirSync(join(world.dir, 'far'))).not.to.include('downloads');
  });

  it('are kept only if asked, encrypted, and until they are used', async () => {
    await world.invite(work, 'Unkept');
    const link = await world.invite(work, 'Held', { keep: true });
    await world.restartProvider();
    expect((await find('Unkept', { links: true }))[0]).not.to.have.property('link');
    expect((await find('Held'))[0]).not.to.have.property('link');
    expect((await find('Held', { links: true }))[0].link).to.equal(link);
    expect(readFileSync(join(world.dir, 'provider', 'state.db'), 'latin1'))
      .to.include('Held')
      .and.not.include(link.slice(-80));
    await world.buy(link);
    expect(await world.provider.context.sales.invitation((await find('Held'))[0].invitation)).to.include({
      link: null,
    });
  });

  it('go once to each person with `onlyNew`, and again after a revocation', async () => {
    const invite = (...names) =>
      world.provider.invite(
        names.map((name) => ({ name })),
        { work, onlyNew: true },
      );
    const made = (await Promise.all([invite('Lab', 'LAB', 'Three'), invite('Lab')])).flat();
    expect(made.map(({ name }) => name)).to.deep.equal(['Lab']);
    await world.provider.revoke(made[0].link);
    expect(await invite('Lab')).to.have.length(1);
  });

  describe('by mail', () => {
    const mail = (options = {}) =>
      world.provider.mail({ work, smtp: smtp.url, mailFrom: 'studio@example.org', ...options });
    const invite = (...locals: string[]) =>
      world.provider.invite(
        locals.map((local) => ({ email: `${local}@example.org` })),
        { work, keep: true },
      );
    const received = () => smtp.mails.splice(0).flatMap(({ to }) => to.map((address) => address.split('@')[0]));

    it('reach their own address alone, whatever the name and the message say', async () => {
      const name = 'Desk" <other@example.org>, Bcc: other@example.org';
      const [{ link }] = await world.provider.invite([{ name, email: 'desk@example.org' }], {
        work,
        keep: true,
        expires: tomorrow(),
      });
      expect(await mail({ message: 'First\r\n.\r\nRCPT TO:<other@example.org>' })).to.deep.equal({
        mailed: 1,
        unsent: [],
      });
      const [{ to, source }] = smtp.mails.splice(0);
      expect([to, linkIn(source)]).to.deep.equal([['desk@example.org'], link]);
      expect(source.split('\r\n\r\n')[0])
        .to.match(/^Content-Type: text\/plain/m)
        .and.not.match(/^Bcc/im);
      expect(source.replaceAll('=\r\n', '')).to.include('RCPT TO:').and.include('It can be used until');
    });

    it('say who got none, and go only to those the next time', async () => {
      const [, , , odd] = await invite('a', 'busy', 'b', 'zoë');
      smtp.refuse = (address) => (address.startsWith('busy') ? 451 : undefined);
      smtp.logins = 0;
      const { mailed, unsent } = await mail();
      expect([mailed, received()]).to.deep.equal([2, ['a', 'b']]);
      expect(smtp.logins).to.be.below(3);
      expect(unsent.map(({ email }) => email)).to.deep.equal(['busy@example.org', 'zoë@example.org']);
      expect((await find('busy', { unmailed: true }))[0].mailFailure).to.match(/put this mail off \(451\)/);
      smtp.refuse = () => undefined;
      await world.provider.revoke(odd.link);
      await Promise.all([mail(), mail()]);
      expect(received()).to.deep.equal(['busy']);
      expect((await find('busy'))[0]).to.have.property('mailed');
    });

    it('stop at a wrong password, which they do not repeat, or when told to; and skip what is revoked meanwhile', async () => {
      const [, , last] = await invite('c', 'd', 'e');
      const refused = await mail({ smtp: smtp.url.replace('word', 'wrong') });
      expect(refused.unsent.map(({ reason }) => /^(?!.*wrong).*check the user name/.test(reason))).to.deep.equal([
        true,
        true,
        true,
      ]);
      const stop = new AbortController();
      expect((await mail({ signal: stop.signal, onProgress: () => stop.abort() })).unsent).to.have.length(2);
      smtp.refuse = () => world.provider.revoke(last.link).then(() => undefined);
      await mail();
      expect(received()).to.deep.equal(['c', 'd']);
      await rejects(
        mail({ smtp: 'smtp://me:100%secret@127.0.0.1' }),
        InputError,
        /^(?!.*secret)the mail server is a URL/,
      );
    });
  });
});

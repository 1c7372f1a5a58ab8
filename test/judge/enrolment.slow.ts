/** Confirming addresses over HTTP, with mail through a real SMTP server on loopback. */
import { join } from 'node:path';
import { expect } from 'chai';
import { Buyer, InputError, Judge, ProtocolError, UnavailableError } from '../../src';
import { askForMail } from '../../src/buyer/sale/enrolment';
import { httpNetwork } from '../../src/http/client';
import { ENROLMENT_REQUEST } from '../../src/protocol/identity';
import { linkIn } from '../support/mail';
import { cardmark, freePort, serve, start, until } from '../support/processes';
import { MockSmtp } from '../support/smtp';
import { picture, rejects, scratch, World } from '../support/world';

describe("the Judge's mail", () => {
  let smtp: MockSmtp, mails: MockSmtp['mails'];
  const logs: string[] = [];
  let world: World, judge: Judge, url: string, mail;
  before(async () => {
    smtp = await MockSmtp.start();
    ({ mails } = smtp);
    mail = { smtp: smtp.url, mailFrom: 'judge@example.org' };
    world = await World.open();
    judge = await Judge.open(world.options('court'));
    ({ url } = await judge.init({ url: `http://127.0.0.1:${await freePort()}` }));
    await judge.serve({ ...mail, behindProxy: true, log: { write: (line) => logs.push(line) } });
  });
  after(async () => {
    for (const open of [judge, world, smtp]) await open.close();
  });

  const put = async (email: string, caller: string, headers = {}, to = url) => {
    const request = {
      method: 'PUT',
      body: ENROLMENT_REQUEST.encode({ email }),
      headers: { 'x-forwarded-for': caller, ...headers },
    };
    return (await fetch(`${to}/v1/enrolments`, request)).status;
  };
  const newBuyer = (name) => Buyer.open({ ...world.options(name), network: undefined });

  it("goes to that address alone, links to the Judge's registered origin, and leaves no trace in the log", async () => {
    expect(await put('ada@example.org', '192.0.2.1', { 'x-forwarded-host': 'phish.invalid' })).to.equal(200);
    const [{ to, source }] = mails.splice(0);
    expect(to).to.deep.equal(['ada@example.org']);
    expect(source)
      .to.match(/^From: judge@example.org\r\nTo: ada@example.org\r\nSubject: Confirm/)
      .and.not.include('phish');
    expect(linkIn(source).split('#')[0]).to.equal(`${url}/v1/enrolment`);
    const buyer = await newBuyer('ada');
    expect(await buyer.enrol(linkIn(source))).to.include({ state: 'confirmed', email: 'ada@example.org' });
    await buyer.close();
    for (const secret of ['ada@', linkIn(source).split('#')[1], 'p@ss']) expect(logs.join()).to.not.include(secret);
  });

  it('is not sent for bytes that smuggle in a header', async () => {
    const body = ENROLMENT_REQUEST.encode({ email: 'aaaaaaaaaaaaaaaaaaaa@example.org' });
    body.write('a@b.org\r\nBcc: victim', body.indexOf('aaaa'));
    expect([(await fetch(`${url}/v1/enrolments`, { method: 'PUT', body })).status, mails]).to.deep.equal([400, []]);
  });

  it('has a link that expires after an hour', async () => {
    await put('late@example.org', '192.0.2.2');
    const [buyer, { now }] = [await newBuyer('late'), Date];
    Date.now = () => now() + 3_601_000;
    await rejects(buyer.enrol(linkIn(mails.pop()!.source)), ProtocolError, /has expired/).finally(
      () => (Date.now = now),
    );
    await buyer.close();
  });

  it('is limited for one mailbox, however it is spelt and whoever asks, also after a restart', async () => {
    const spellings = ['bo@example.org', 'b.o@example.org', 'bo+1@example.org', 'bo+2@example.org', 'bo@example.org'];
    const statuses = await Promise.all(spellings.map((email, i) => put(email, `192.0.2.${10 + i}`)));
    expect([statuses.sort(), mails.splice(0).length]).to.deep.equal([[200, 200, 200, 429, 429], 3]);
    const again = await Judge.open(world.options('court'));
    const { url: other } = await again.serve({ ...mail, port: 0 });
    await rejects(
      askForMail(httpNetwork, other, 'bo@example.org'),
      UnavailableError,
      /too many mails were sent to that address/,
    );
    await again.close();
  });

  it('is limited for one caller, and an IPv6 network is one caller', async () => {
    const statuses = [];
    for (let i = 0; i < 21; i++) statuses.push(await put(`many${i}@example.org`, `2001:db8::${i + 1}`));
    expect([statuses.at(-2), statuses.at(-1), mails.splice(0).length]).to.deep.equal([200, 429, 20]);
    expect(await put('another@example.org', '2001:db8:0:1::1')).to.equal(200);
  });

  it("says when the mail server refuses an address, and its own trouble uses up nobody's tries", async () => {
    await rejects(askForMail(httpNetwork, url, 'nobody@example.org'), ProtocolError, /does not take that address/);
    const broken = await judge.serve({ ...mail, smtp: mail.smtp.replace('word', 'wrong'), port: 0, behindProxy: true });
    for (let i = 0; i < 4; i++) expect(await put('cy@example.org', '192.0.2.30', {}, broken.url)).to.equal(503);
    expect(await put('cy@example.org', '192.0.2.30')).to.equal(200);
    await rejects(judge.serve({ smtp: mail.smtp, port: 0 }), InputError, /--mail-from/);
    await rejects(
      judge.serve({ ...mail, smtp: 'judge:secret@host', port: 0 }),
      InputError,
      /^(?!.*secret)the mail server is a URL/,
    );
  });

  it('leads from the commands to a conviction that names the address', async () => {
    const [dir, rpc] = [scratch(), await world.chain.listen(0)];
    const as = (role) => ['--home', join(dir, role), '--rpc', rpc];
    const { judge: address } = await cardmark(
      'judge',
      'init',
      '--url',
      `http://127.0.0.1:${await freePort()}`,
      ...as('judge'),
    );
    await cardmark(
      'provider',
      'publish',
      await picture(),
      '--judge',
      address,
      '--identity',
      'email',
      '--positions',
      200,
      '--cards',
      4,
      ...as('provider'),
    );
    const servers = [
      await serve('provider', 'serve', '--port', 0, ...as('provider')),
      await serve('judge', 'serve', '--smtp', mail.smtp, '--mail-from', mail.mailFrom, ...as('judge')),
    ];
    try {
      const { address: key } = await cardmark('buyer', 'address', '--home', join(dir, 'buyer'));
      const invited = await cardmark(
        'provider',
        'invite',
        '--email',
        'dee@example.org',
        '--address',
        key,
        '--url',
        servers[0].url,
        ...as('provider'),
      );
      const [{ link }] = invited.invitations;
      await cardmark('buyer', 'enrol', link, ...as('buyer'));
      await cardmark('buyer', 'enrol', linkIn(mails.pop()!.source), ...as('buyer'));
      const { file } = await cardmark('buyer', 'get', link, '--judge', address, '--out', dir, ...as('buyer'));
      await cardmark('provider', 'accuse', file, ...as('provider'));
      await until(() => servers[1].output.stderr.includes('"outcome":"guilty"'));
      const [{ caseFile }] = (await cardmark('provider', 'cases', '--out', dir, ...as('provider'))).cases;
      const { stdout } = await start(['verify', caseFile, '--rpc', rpc]).ended;
      expect(stdout).to.match(/ended as guilty[^]+Identity confirmed by email.*dee@example\.org/);
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
    }
  });
});

/** A sender's whole day in Chromium, against `cardmark up`. Each step goes on from the one before. */
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import type { Browser, Page } from 'playwright-core';
import sharp from 'sharp';
import { Provider } from '../../src';
import { drawPicture } from '../../src/media/demo/draw-picture';
import { linkIn } from '../support/mail';
import { cardmark, start } from '../support/processes';
import { MAIL_PASSWORD, MockSmtp } from '../support/smtp';
import { picture, scratch } from '../support/world';
import {
  checkAccessible,
  getButton,
  launchChromium,
  PATIENCE_MS,
  reads,
  saved,
  takeCopy,
  Visitor,
} from '../web/support';

const HOSTILE = '=<img src=x onerror=alert(1)> 100%';
const LIST = `Press office, press@example.org
Picture desk <desk@example.org>; Old agency <nobody@example.org>
Print lab
印刷所\tinsatsu@example.org`;

describe("a sender's day", function () {
  this.timeout(600_000);
  this.bail(true);
  const dir = scratch();
  const at = (name: string) => join(dir, name);
  let browser: Browser, smtp: MockSmtp, sender: Visitor, page: Page, server, urls, copy: string;

  async function serve(...args) {
    const started = start([...args, '--json']);
    return { ...started, urls: JSON.parse((await started.says(/^\{[^]+\}\n/))[0]) };
  }
  async function up() {
    server = await serve('up', '--dir', at('up'));
    ({ urls } = server);
  }
  before(async function () {
    browser = await launchChromium(this);
    smtp = await MockSmtp.start();
    await Promise.all([up(), drawPicture(at('Lake at dawn.png'), { seed: 7, width: 900, height: 600 })]);
    sender = await Visitor.arrive(browser, { permissions: ['clipboard-read', 'clipboard-write'] });
  });
  after(() => Promise.all([browser?.close(), smtp?.close(), server?.stop('SIGKILL')]));
  afterEach(async function () {
    if (this.currentTest.state === 'failed') console.error(await page.locator('body').innerText());
    else expect(sender.faults).to.deep.equal([]);
  });

  const press = (name: string | RegExp, within = page) => within.getByRole('button', { name, exact: true }).click();
  const confirm = (name: string) => press(name, page.getByRole('dialog'));
  const go = (name: string) => page.getByRole('link', { name, exact: true }).click();
  const rowOf = (name: string) => page.locator('.people li').filter({ hasText: name });
  const choose = (files) => page.locator('input[type=file]').first().setInputFiles(files);

  /** Holds the page to axe's rules, and to plain words. */
  async function look(name: string, heading: string | RegExp, shown = page) {
    const said = await reads(shown, heading);
    await shown.waitForFunction('[...document.images].every((image) => image.naturalWidth > 0)');
    await checkAccessible(shown, name);
    if (shown === page) expect(said).not.to.match(/0x[0-9a-f]{6}|--[a-z]|undefined|\bnull\b|upload-\d/);
    return said;
  }

  async function copiedLink(name: string) {
    await page.bringToFront();
    await press(`Copy link for ${name}`);
    await page.getByText(`The link for ${name} is copied.`).waitFor();
    return page.evaluate<string>('navigator.clipboard.readText()');
  }

  it('is locked without the token, which then leaves the address bar, and no wrong one displaces', async () => {
    const { origin, hash } = new URL(urls.console);
    expect(server.output.stderr).to.include('proves nothing to anybody else').and.not.include(hash);
    page = await sender.open(origin);
    await look('locked', 'This console is locked');
    await page.goto(urls.console);
    expect(await look('files-empty', 'Send something')).to.include('Nothing yet');
    expect(page.url()).to.equal(`${origin}/`);
    expect(await page.locator('aside').innerText()).to.include('links open on this computer only');
    await page.goto(`${origin}/#token=${'a'.repeat(43)}`);
    await page.waitForURL(`${origin}/`);
    await page.reload();
    await go('Cases');
    await look('cases-empty', 'Cases');
    await go('Leaks');
    await look('leaks-empty', 'Trace a leak');
    expect(await sender.context.cookies()).to.deep.equal([]);
  });

  it('says why a file cannot be sent, and what would do', async () => {
    await go('Files');
    await reads(page, 'Send something');
    const dataTransfer = await page.evaluateHandle(
      `{ const drop = new DataTransfer(); drop.items.add(new File(['words'], 'notes.png')); drop }`,
    );
    await page.locator('.drop').dispatchEvent('drop', { dataTransfer });
    expect(await reads(page, 'This cannot be sent as it is')).to.include('“notes.png” is not a picture');
    await press('Discard');
    await reads(page, 'Send something');
    await drawPicture(at('stamp.png'), { seed: 1, width: 160, height: 120 });
    await choose(at('stamp.png'));
    expect(await look('too-small', 'This cannot be sent as it is')).to.match(/too small[^]+mix their copies” to \d/);
    await page.getByLabel('Recipients who may mix their copies').selectOption('1');
    await press('Measure again');
    await reads(page, 'Ready to publish');
    await go('Files');
  });

  it('shows what a file bears, and publishes it across a reload', async () => {
    await reads(page, 'Not yet published');
    await choose(at('Lake at dawn.png'));
    await reads(page, 'Lake at dawn.png');
    expect(await look('review', 'Ready to publish')).to.match(/even if up to \d+ recipients mix/);
    await page.getByLabel('Title').press('Enter');
    await reads(page, 'Publishing');
    await page.reload();
    expect(await look('work-empty', /^Recipients$/))
      .to.include('Lake at dawn')
      .and.include('Nobody has a link yet');
  });

  it('takes pasted and uploaded recipients, as text, and loses none to a closed tab', async () => {
    const field = page.getByLabel('Who gets a copy?');
    await field.fill('Press office, press@example');
    await press('Continue');
    expect(await look('list-refused', 'The list cannot be read')).to.include('Line 1:');
    await field.fill(LIST);
    await press('Continue');
    expect(await look('list-check', '5 recipients: is this right?')).to.include('Old agency');
    await page.getByLabel('Unused links expire').selectOption('After a week');
    const address = page.url();
    await Promise.all([page.waitForResponse(/task$/), press('Make the links')]);
    await page.close();
    page = await sender.open(address);
    await look('links-made', '5 links made');

    await page.getByText('Add recipients').click();
    const csv = `Name;E-Mail\r\nCafé desk;\r\n${HOSTILE};\r\nPress office;press@example.org\r\n`;
    await choose({ name: 'list.csv', mimeType: 'text/csv', buffer: Buffer.from(csv, 'latin1') });
    expect(await look('list-encoding', 'The list cannot be read')).to.include('choose its encoding below');
    await press('Read it again');
    await press('Make the links');
    expect(await reads(page, '2 links made')).to.include('Left out: 1 recipient');
    await press('Dismiss');
    await rowOf(HOSTILE).waitFor();
    expect(await page.locator('.people img').count()).to.equal(0);
    const links = readFileSync(await saved(page, () => press('Download the unused links')), 'utf8');
    expect(links)
      .to.include(`"'${HOSTILE}","","${urls.provider}/`)
      .and.include(`"Café desk","","${await copiedLink('Café desk')}"`);
  });

  it('sets up mail, and goes on with a mailing that a crash cut off', async () => {
    await press('Mail 4 links');
    await confirm('Set up mail');
    const typed = {
      'Your email address': 'studio@example.org',
      'Outgoing mail server': '127.0.0.1',
      Port: smtp.port,
      'User name': 'studio',
      Password: 'wrong',
    };
    for (const [label, value] of Object.entries(typed))
      await page.getByLabel(label, { exact: true }).fill(String(value));
    await press('Check and save');
    await page.getByText('check the user name and the password').waitFor();
    await look('mail-refused', 'Your mail account');
    await page.getByLabel('Password').fill(MAIL_PASSWORD);
    await press('Check and save');

    const usual = smtp.refuse;
    const held = new Promise<void>(
      (hold) => (smtp.refuse = (to) => (to.startsWith('desk') ? new Promise(() => hold()) : undefined)),
    );
    await press('Mail 4 links');
    await page.getByLabel('A message').fill('Under embargo until Monday.');
    await look('mail-confirm', 'Mail 4 links?');
    await confirm('Send');
    await held;
    await page.reload();
    await page.getByText('Mailing links: 1 of 4').waitFor();
    await server.stop('SIGKILL');
    await page.getByText('cardmark is not running').waitFor();
    await look('offline', 'Mailing the links');

    const squatter = createServer().listen(Number(new URL(urls.provider).port), '127.0.0.1');
    await once(squatter, 'listening');
    const refused = await start(['up', '--dir', at('up')]).ended.finally(() => squatter.close());
    expect([refused.code, /another program has port/.test(refused.stderr)]).to.deep.equal([2, true]);
    const before = urls;
    smtp.refuse = usual;
    await up();
    expect(urls).to.deep.equal(before);
    await look('cut-off', 'This was cut off');
    await press('Try again');
    expect(await look('mail-partly', '1 recipient got no mail')).to.match(
      /Old agency\s+The mail server does not take this address/,
    );
    smtp.refuse = () => undefined;
    await press('Try again');
    await reads(page, '1 link mailed');
    expect(smtp.mails.map(({ to }) => to.join().split('@')[0])).to.deep.equal(['press', 'desk', 'insatsu', 'nobody']);
    expect(smtp.mails[3].source).to.include('Under embargo until Monday.');
    await press('Dismiss');
  });

  it('sells through a link that was mailed before the restart, and shows who has fetched', async () => {
    const recipient = await (await Visitor.arrive(browser)).open(linkIn(smtp.mails[0].source));
    await getButton(recipient).waitFor();
    await look('buyer-page', 'Lake at dawn', recipient);
    copy = await takeCopy(recipient);
    const buyer = ['--home', at('desk'), '--judge', urls.judgeAddress, '--out', at('desk.png')];
    await cardmark('buyer', 'get', linkIn(smtp.mails[1].source), ...buyer);
    await recipient.close();
    await page.getByText('2 of 7 links fetched').waitFor();
    expect(await rowOf('Press office').innerText())
      .to.include('Fetched')
      .and.not.include('Revoke');
  });

  it('revokes a link by keyboard, lets another expire, and their holders are told which', async () => {
    const revoked = await copiedLink(HOSTILE);
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await look('revoke', 'Revoke this link?');
    await page.keyboard.press('Shift+Tab');
    await page.keyboard.press('Enter');
    await rowOf(HOSTILE).getByText('Revoked').waitFor();

    const provider = await Provider.open({ home: join(at('up'), 'provider') });
    const expires = new Date(Date.now() + 5000);
    const [{ link }] = await provider
      .invite([{ name: 'Archive' }], { url: urls.provider, expires })
      .finally(() => provider.close());
    await rowOf('Archive').getByText('Expired').waitFor();
    await look('recipients', /^Recipients$/);
    const visitor = await Visitor.arrive(browser);
    for (const [closed, heading] of [
      [revoked, 'The sender has withdrawn this link'],
      [link, 'This link has expired'],
    ]) {
      const recipient = await visitor.open(closed);
      await getButton(recipient).click();
      expect(await reads(recipient, heading)).to.include('No copy was made');
      await recipient.close();
    }
  });

  it("gives nothing to a page on the Provider's port, in the sender's own browser", async () => {
    const { origin, hash } = new URL(urls.console);
    const hostile = await sender.open(`${urls.provider}/health`);
    await hostile.waitForLoadState();
    const jobs = async () =>
      (await fetch(`${origin}/api/jobs`, { headers: { authorization: `Bearer ${hash.slice(7)}` } })).json();
    const before = await jobs();
    const got = await hostile.evaluate(`(async (api) => {
      const body = JSON.stringify({ kind: 'leak', files: [{ name: 'a', size: 1 }] });
      const tries = [
        fetch(api, { credentials: 'include' }),
        fetch(api, { method: 'POST', body, mode: 'no-cors', credentials: 'include' }),
        fetch(api, { method: 'POST', body, headers: { 'content-type': 'application/json' } }),
      ];
      const read = await Promise.all(tries.map((asked) => asked.then((reply) => reply.text(), () => '')));
      const frame = Object.assign(document.createElement('iframe'), { src: '${origin}/' });
      await new Promise((loaded) => (document.body.appendChild(frame).onload = loaded));
      return read.join('') + document.cookie + (localStorage.token ?? '');
    })('${origin}/api/jobs')`);
    expect([got, await jobs()]).to.deep.equal(['', before]);
    expect(await hostile.frames()[1].locator('.brand').count()).to.equal(0);
    await hostile.close();
    expect(sender.faults.splice(0).join()).to.include('frame-ancestors');
  });

  it('traces several files at once, and suspects nobody for the original or for a stranger', async () => {
    mkdirSync(at('found'));
    writeFileSync(at('found/mine.png'), readFileSync(at('Lake at dawn.png')));
    writeFileSync(at('found/other.png'), readFileSync(await picture(2)));
    writeFileSync(at('found/notes.png'), 'words');
    await go('Leaks');
    await reads(page, 'Trace a leak');
    await page.locator('input[webkitdirectory]').setInputFiles(at('found'));
    expect(await look('leaks-several', 'No mark found'))
      .to.include('No match')
      .and.include('Not read')
      .and.not.include('Accuse');
  });

  it('shows a leak beside the original, accuses after a confirmation, and gets the ruling', async () => {
    await sharp(copy)
      .extract({ left: 120, top: 90, width: 660, height: 450 })
      .flop()
      .jpeg({ quality: 80 })
      .toFile(at('seen-online.jpg'));
    await go('Leaks');
    await reads(page, 'Trace a leak');
    await choose(at('seen-online.jpg'));
    expect(await look('leak', '1 suspect')).to.match(/mirrored[^]+Press office[^]+Suspect/i);
    expect(await page.locator('.frame polygon').count()).to.be.above(0);
    await page.getByText('Recipients who do not match').click();
    expect(await rowOf('Picture desk').innerText())
      .to.include('Not a suspect')
      .and.not.include('Accuse');

    await press('Accuse Press office');
    await look('accuse', 'Accuse this recipient?');
    await confirm('Cancel');
    expect((await cardmark('provider', 'cases', '--home', join(at('up'), 'provider'))).cases).to.deep.equal([]);
    await press('Accuse Press office');
    await confirm('Open the case');
    await page.getByText('Guilty', { exact: true }).waitFor();
    await look('case', 'Press office');
    expect(readFileSync(await saved(page, () => press('Download the report')), 'utf8')).to.include('Outcome: guilty');
    const caseFile = await saved(page, () => press('Download the case file'));
    expect((await cardmark('verify', caseFile, '--rpc', urls.chain)).outcome).to.equal('guilty');
    await go('Leaks');
    await look('leaks', 'Earlier leaks');
  });

  it('publishes a folder as one work, sends what cannot be marked only if told to, and adds up two leaks of it', async () => {
    mkdirSync(at('Shoot/Ναύπλιο'), { recursive: true });
    await drawPicture(at('Shoot/first.png'), { seed: 21, width: 400, height: 300 });
    await drawPicture(at('Shoot/Ναύπλιο/second.png'), { seed: 22, width: 400, height: 300 });
    for (const name of ['read me.txt', '.DS_Store', 'Icon\r']) writeFileSync(at(`Shoot/${name}`), 'words');
    await go('Files');
    await reads(page, 'Send something');
    // Only the browser itself can make a drop that holds a folder.
    const [input, { x, y }] = [await sender.context.newCDPSession(page), (await page.locator('.drop').boundingBox())!];
    const drag = { x: x + 20, y: y + 20, data: { items: [], files: [at('Shoot')], dragOperationsMask: 1 } };
    for (const type of ['dragEnter', 'dragOver', 'drop'])
      await input.send('Input.dispatchDragEvent', { type, ...drag });
    expect(await look('folder', '1 file cannot be marked'))
      .to.include('2 files will carry')
      .and.include('read me.txt is');
    expect(await page.getByLabel('Files that cannot be marked').inputValue()).to.equal('omit');
    await page.getByLabel('Files that cannot be marked').selectOption('Send them as they are');
    await press('Publish');
    await page.getByLabel('Who gets a copy?').fill('Agency');
    await press('Continue');
    await press('Make the link');
    const buyer = ['--home', at('agency'), '--judge', urls.judgeAddress, '--out', at('got')];
    const { file } = await cardmark('buyer', 'get', await copiedLink('Agency'), ...buyer);
    expect(readdirSync(file).sort()).to.deep.equal(['first.png', 'read me.txt', 'Ναύπλιο']);

    await go('Leaks');
    await reads(page, 'Trace a leak');
    await choose([join(file, 'first.png'), join(file, 'Ναύπλιο', 'second.png'), copy]);
    await reads(page, '3 files');
    await page.getByRole('button', { name: 'Accuse Press office' }).waitFor();
    expect(await look('leaks-of-two', '3 files')).to.include('first.png, second.png');
    await press('Accuse Agency');
    await confirm('Open the case');
    await page.getByRole('article').filter({ hasText: 'Agency' }).getByText('Guilty', { exact: true }).waitFor();
  });

  it('pages and searches 100,000 recipients', async () => {
    const rows = Array.from({ length: 100_000 }, (_, i) => `Reader ${i + 1},r${i + 1}@example.org`);
    writeFileSync(at('readers.csv'), `name,email\n${rows.join('\n')}`);
    await go('Files');
    await look('files', 'Your files');
    await page.getByRole('link', { name: 'Lake at dawn' }).click();
    await page.getByText('Add recipients').click();
    await choose(at('readers.csv'));
    page.setDefaultTimeout(4 * PATIENCE_MS);
    await press('Make the links');
    await reads(page, '100,000 links made');
    await page.getByText('1–25 of 100,008').waitFor();
    await press('Next');
    await page.getByText('26–50 of 100,008').waitFor();
    await look('paged', /^Recipients$/);
    await page.getByLabel('Search by name').fill('READER 99999');
    await rowOf('r99999@example.org').waitFor();
    expect(await rowOf('').count()).to.equal(1);
    await page.getByLabel('Search by name').fill('%');
    await rowOf(HOSTILE).waitFor();
    expect(await rowOf('').count()).to.equal(1);
    await page.getByLabel('Show').selectOption('Fetched');
    await page.getByText('Nobody fits that').waitFor();
    expect(sender.requests.filter((url) => url.includes('/api/')).join()).not.to.include(
      new URL(urls.console).hash.slice(7),
    );
  });

  it('has the same pages under `provider console`, and both stop when told to', async () => {
    await page.close();
    const flags = ['provider', 'console', '--home', at('studio'), '--rpc', urls.chain, '--port', 0];
    expect((await start(flags).ended).stderr).to.include('name the Judge with --judge');
    const mail = ['--smtp', smtp.url, '--mail-from', 'studio@example.org'];
    const real = await serve(...flags, '--judge', urls.judgeAddress, '--url', 'https://files.example.org', ...mail);
    page = await sender.open(real.urls.console);
    await reads(page, 'Send something');
    expect(await page.locator('#trial').isVisible()).to.equal(false);
    await choose(await picture());
    await page.getByText('Change the protection').click();
    await page.getByLabel('Recipients who may mix their copies').selectOption('1');
    await press('Measure again');
    await press('Publish');
    await page.getByLabel('Who gets a copy?').fill('Lab');
    await press('Continue');
    await press('Make the link');
    expect(await copiedLink('Lab')).to.match(/^https:\/\/files\.example\.org\/v1\/invitation#/);
    await go('Mail');
    await look('mail-fixed', 'Mail is set up');
    expect([(await real.stop()).code, (await server.stop()).code]).to.deep.equal([0, 0]);
  });
});

import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, extname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect } from 'chai';
import type { Browser, Page } from 'playwright-core';
import { Judge, LocalChain, Provider } from '../../src';
import { askForMail } from '../../src/buyer/sale/enrolment';
import { Registry } from '../../src/chain';
import { registryAbi } from '../../src/chain/contract';
import { httpNetwork } from '../../src/http/client';
import { readEnrolmentLink, readLink, writeEnrolmentLink, writeLink } from '../../src/protocol/link';
import { MANIFEST } from '../../src/protocol/manifest';
import { Conversation, sessionOf } from '../../src/protocol/sale/conversation';
import { Home } from '../../src/storage/home';
import { linkMailedTo } from '../support/mail';
import { cardmark, freePort, ROOT, until } from '../support/processes';
import { scratch, SMALL } from '../support/world';
import { checkAccessible, getButton, launchChromium, Parties, reads, saved, takeCopy, Visitor } from './support';
import { Tap } from './tap';

const TITLE = `<img src=x onerror=alert(1)> "Q3" & ${'W'.repeat(60)}\u202e`;
const flipped = (bytes: Buffer, at = bytes.length - 1) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);

describe("the Buyer's page in Chromium", () => {
  let browser: Browser, parties: Parties, shop: Tap, court: Tap, visitor: Visitor, tiny: string;
  const others: Visitor[] = [];
  const stranger = async () => others[others.push(await Visitor.arrive(browser)) - 1];
  const atJudge = (link: string, page = court.url) => `${page}/#link=${encodeURIComponent(link)}`;
  const distinct = (step: number) => new Set(shop.sent(step)).size;

  before(async function () {
    browser = await launchChromium(this);
    ({ shop, court } = parties = await Parties.start());
    tiny = await parties.publish();
  });
  beforeEach(async () => {
    visitor = await stranger();
    for (const tap of [shop, court]) Object.assign(tap, { seen: [], strike: undefined });
  });
  afterEach(async () => {
    const faults = others.flatMap((one) => one.faults);
    for (const one of others.splice(0)) await one.context.close();
    expect(faults).to.deep.equal([]);
  });
  after(() => Promise.all([browser?.close(), parties?.close()]));

  async function accuse(copy: string, work: string) {
    const { cases } = await parties.provider.accuse(copy, { work });
    expect(cases).to.have.length(1);
    return cases[0].case;
  }

  /** Looks at the list of copies until it has that heading. */
  async function awaitCase(page: Page, heading: string) {
    await until(async () => {
      await page.reload();
      await page.locator('article .panel').or(page.getByText('There is no case')).waitFor();
      return page.getByRole('heading', { name: heading }).count();
    });
  }

  async function pressOn(page: Page, name: string) {
    for (let tabs = 0; (await page.evaluate('document.activeElement.textContent')) !== name; tabs++) {
      expect(tabs, `the keyboard reaches "${name}"`).to.be.below(12);
      await page.keyboard.press('Tab');
    }
    await page.keyboard.press('Enter');
  }

  it('leads from a link to a conviction by the keyboard alone, and tells nobody else', async () => {
    const work = await parties.publish({ ...SMALL, title: TITLE });
    const linksChain = await Tap.start(parties.servers.chain.url);
    const link = await parties.invite(work, { publicRpc: linksChain.url });
    const page = await visitor.open(link);
    await getButton(page).waitFor();
    const { token } = readLink(link);
    expect(page.url()).to.equal(`${court.url}/#copy=${sessionOf(token)}`);
    const terms = await reads(page, '<img src=x onerror=alert(1)> "Q3" &');
    expect(terms).to.include(new URL(shop.url).host).and.include(new URL(court.url).host);
    expect(terms).to.include('at most 1 in a million').and.include('could make your exact copy');
    expect(terms).to.not.include('\u202e');
    expect(await page.locator('main img').count()).to.equal(0);
    expect(shop.sent(1), 'the link is unused until the button is pressed').to.deep.equal([]);
    await checkAccessible(page);

    const copy = await saved(page, () => pressOn(page, 'Get my copy'));
    expect(basename(copy)).to.match(/^img-src-x-onerror-alert-1-Q3-W+\.png$/);
    expect(await page.evaluate('document.activeElement.textContent')).to.equal('Your copy is ready');
    await checkAccessible(page);
    // A PNG needs no codec, so this is all that any visitor loads before one.
    const loaded = [...court.sizes].filter(([path]) => /^\/($|page\/)/.test(path));
    expect(loaded.reduce((sum, [, bytes]) => sum + bytes, 0)).to.be.within(200_000, 1_000_000);

    await pressOn(page, 'Save it again');
    await page.reload();
    expect(readFileSync(await takeCopy(page)).equals(readFileSync(copy)), 'the same copy again').to.equal(true);
    await page.getByRole('link', { name: 'Your copies' }).click();
    await page.getByText('There is no case against this copy.').waitFor();
    await accuse(copy, work);
    await awaitCase(page, 'Outcome: guilty');
    await checkAccessible(page);
    const caseFile = await saved(page, () => pressOn(page, 'Save the case file'));
    expect(await cardmark('verify', caseFile, '--rpc', parties.servers.chain.url)).to.include({ outcome: 'guilty' });

    linksChain.close();
    expect(linksChain.seen).to.deep.equal([]);
    const origins = visitor.requests.filter((url) => /^http/.test(url)).map((url) => new URL(url).origin);
    expect([...new Set(origins)]).to.have.members([shop.url, court.url]);
    const told = [...shop.seen, ...court.seen].map(({ path, headers }) => path + JSON.stringify(headers));
    const logs = ['judge', 'provider'].map((role) => parties.servers[role].output.stderr);
    const secrets = [link.split('#')[1].slice(64, 100), Buffer.from(token).toString('hex')];
    for (const secret of secrets)
      expect([...told, ...logs, ...court.seen.map(({ body }) => body)].join()).to.not.include(secret);
    expect(court.seen.filter(({ body }) => body.includes(token))).to.deep.equal([]);
  });

  it("is kept by its policy from any other host, from inline scripts and from another's frame", async () => {
    const page = await visitor.open(await parties.invite(tiny));
    await getButton(page).waitFor();
    const third = await Tap.start(shop.target);
    const tries = (url: string) =>
      page.evaluate(`fetch('${url}/health', { mode: 'no-cors' }).then(() => true, () => false)`);
    expect([await tries(shop.url), await tries(third.url)]).to.deep.equal([true, false]);
    await page.evaluate(
      `document.body.append(Object.assign(document.createElement('script'), { text: 'ran = true' }))`,
    );
    expect(await page.evaluate('globalThis.ran')).to.equal(undefined);
    third.close();
    expect(third.seen).to.deep.equal([]);
    const framing = await visitor.open(`${shop.url}/health`);
    await framing.evaluate(
      `new Promise((onload) => document.body.append(Object.assign(document.createElement('iframe'), { src: '${court.url}/', onload })))`,
    );
    expect(await framing.frames()[1].locator('.brand').count()).to.equal(0);
    expect(visitor.faults.splice(0).join())
      .to.match(/connect-src/)
      .and.match(/script-src/);
  });

  it('resumes one sale after dropped connections, a reload, a second tab and a closed tab', async () => {
    const link = await parties.invite(tiny);
    const first = await visitor.open(link);
    await getButton(first).waitFor();
    const cut = new Promise<{ release: () => void }>((held) => {
      shop.strike = () => (held(shop.hold(1)), 'cut');
    });
    await getButton(first).click();
    await cut;
    const [, lists, again] = shop.seen.filter(({ method, path }) => method === 'GET' && path.includes('blobs'));
    expect(again.path, 'the download that was cut goes on').to.equal(lists.path);

    let held = shop.hold(3);
    await first.reload();
    const { release } = await held;
    held = shop.hold(5);
    release();
    await held;
    await checkAccessible(first);

    const second = await visitor.open(link);
    await second.getByText('Another tab is making this copy').waitFor();
    expect(shop.sent(5)).to.have.length(1);
    await saved(second, () => first.close());
    expect([1, 3, 5].map((step) => shop.sent(step).length > 1 && distinct(step))).to.deep.equal([1, 1, 1]);
  });

  it('answers no second set of picks from a Provider who breaks off after the first', async () => {
    const link = await parties.invite(tiny);
    const { account } = await Home.open(join(parties.dir, 'provider'), 'provider');
    const registry = await Registry.connect({ rpc: parties.servers.chain.url });
    const { manifestHash } = (await registry.work(tiny))!;
    const manifest = MANIFEST.decode(readFileSync(join(parties.dir, 'provider', 'public', manifestHash)));
    const conversation = new Conversation(registry.domain, tiny, sessionOf(readLink(link).token), manifest);

    const page = await visitor.open(link);
    const held = shop.hold(5);
    await getButton(page).click();
    await held;
    shop.strike = ({ path }, reply) => {
      if (!path.endsWith('/3')) return undefined;
      const { body } = conversation.open('halfwordPicks', reply);
      return conversation.write('halfwordPicks', Buffer.concat([body.subarray(32), body.subarray(0, 32)]), account)
        .bytes;
    };
    await page.reload();
    await until(() => shop.sent(5).length > 1);
    expect(distinct(5)).to.equal(1);
    await reads(page, 'Your copy is ready');
  });

  it('makes no copy from a manifest, lists, package or reply that is not the true one', async () => {
    const link = await parties.invite(tiny);
    const page = await visitor.open('about:blank');
    const spoil = async (nth: number, cause: RegExp) => {
      shop.strike = ({ path }, reply) => (/blobs|sales/.test(path) && nth-- === 0 ? flipped(reply) : undefined);
      await (page.url() === 'about:blank' ? page.goto(link) : page.reload());
      if (cause.source.includes('lists')) await getButton(page).click();
      await reads(page, 'What the sender sent failed a check');
      expect(await page.getByRole('alert').textContent()).to.match(cause);
    };
    await spoil(0, /manifest served is not the one anchored/);
    await spoil(1, /not the card lists anchored/);
    await spoil(2, /not the package anchored/);
    expect(shop.sent(1)).to.deep.equal([]);
    await spoil(3, /message 2 is not signed/);
    await checkAccessible(page);
  });

  it("makes no copy until the Judge's chain shows the receipt", async () => {
    let asked = 0;
    const page = await visitor.open(await parties.invite(tiny));
    court.strike = ({ path }, reply) => {
      if (!path.endsWith('/rpc') || shop.sent(5).length === 0) return undefined;
      const answer = JSON.parse(String(reply));
      if (answer.result.length !== 66) return undefined;
      asked++;
      return Buffer.from(JSON.stringify({ ...answer, result: `0x${'0'.repeat(64)}` }));
    };
    await getButton(page).click();
    await until(() => asked > 3);
    await reads(page, 'Making your copy');
    await saved(page, async () => (court.strike = undefined));
  });

  it('offers no copy from a Provider whom the chain shows as blacklisted', async () => {
    const { selector } = registryAbi.getFunction('isBlacklisted');
    const yes = Buffer.from(JSON.stringify({ jsonrpc: '2.0', id: 1, result: `0x${'1'.padStart(64, '0')}` }));
    court.strike = ({ body }) => (body.includes(selector) ? yes : undefined);
    await reads(await visitor.open(await parties.invite(tiny)), 'Take no copy from this sender');
  });

  it('takes files from a mirror, and from the Provider when the mirror lies', async () => {
    const mirror = await Tap.start(`${shop.target}/v1/blobs`);
    mirror.strike = (_, reply) => (mirror.seen.length === 3 ? flipped(reply) : undefined);
    await takeCopy(await visitor.open(await parties.invite(tiny, { mirror: mirror.url })));
    mirror.close();
    const fromProvider = shop.seen.filter(({ path }) => path.includes('blobs')).map(({ path }) => basename(path));
    expect(fromProvider).to.deep.equal([basename(mirror.seen[2].path)]);
  });

  it('says plainly that a link is used, unknown or spent', async () => {
    const link = await parties.invite(tiny);
    await takeCopy(await visitor.open(link));
    const fails = async (url: string, heading: string) => {
      const page = await (await stranger()).open(url);
      await getButton(page).click();
      expect(await reads(page, heading)).to.not.match(/--\w/);
    };
    await fails(link, 'This link has been used');
    await fails(writeLink({ ...readLink(link), token: Buffer.alloc(32, 1) }), 'The sender does not know this link');

    const spent = await parties.invite(tiny);
    const page = await visitor.open(spent);
    const held = shop.hold(1);
    await getButton(page).click();
    const { release } = await held;
    const { default: Database } = await import('libsql');
    const database = new Database(join(parties.dir, 'provider', 'state.db'), { timeout: 10_000 });
    database
      .prepare("update sales set failure = 'the halfword is false' where session = ?")
      .run([sessionOf(readLink(spent).token)]);
    database.close();
    release();
    await reads(page, 'This link has failed');
  });

  it('says plainly that a link is damaged or for another Judge, and that a server is down', async () => {
    const link = await parties.invite(tiny);
    const says = async (url: string, heading: string) => {
      const page = await visitor.open(url);
      await reads(page, heading);
      return page;
    };
    await checkAccessible(await says(link.slice(0, link.indexOf('#') + 20), 'This link is damaged'));
    await checkAccessible(await says(link.slice(0, -3), 'This link is damaged'));
    await says(writeLink({ ...readLink(link), work: `0x${'1'.repeat(64)}` }), 'The sender does not know this link');
    await says(atJudge(writeLink({ ...readLink(link), chainId: 1 })), 'This link is not for this Judge');
    await says(atJudge(link.replace(shop.url, court.url)), 'The sender shares this page’s address');

    const absent = await Judge.open({ home: scratch(), rpc: parties.servers.chain.url });
    await absent.init({ url: `http://127.0.0.1:${await freePort()}` });
    await absent.close();
    const elsewhere = await parties.invite(await parties.publish({ judge: absent.address }));
    await says(atJudge(elsewhere), 'This link is not for this Judge');
    await says(elsewhere, 'The Judge’s page cannot be reached');

    court.strike = ({ path }) => (path.endsWith('/rpc') ? 'drop' : undefined);
    await says(link, 'The Judge’s server cannot be reached');
    court.strike = undefined;
    shop.strike = ({ path }) => (path.includes('blobs') ? 'drop' : undefined);
    const page = await says(link, 'The sender’s server cannot be reached');
    shop.strike = undefined;
    await page.getByRole('button', { name: 'Try again' }).click();
    await getButton(page).waitFor();
  });

  it('gives the command for a work with Paillier delivery, and warns of an unusual risk', async () => {
    const link = await parties.invite(await parties.publish({ delivery: 'paillier', risk: 1e-3 }));
    const page = await visitor.open(link);
    const text = await reads(page, 'This file needs the command line');
    expect(text).to.include(`cardmark buyer get "${link}" --judge ${parties.judge}`);
    expect(text).to.include('For this file it is 1 in 1,000');
    expect(await getButton(page).count()).to.equal(0);
    await checkAccessible(page);

    const hostile = writeLink({ ...readLink(link), url: `${shop.url}/$(id)!';`, mirror: `${shop.url}/v1/blobs` });
    const command = await (await visitor.open(atJudge(hostile))).locator('pre').textContent();
    expect(command).to.include(`"${shop.url}/%24%28id%29%21%27%3b/v1/invitation#`);
  });

  it('lets the Buyer of a work with no deposits save their key, and answer a summons from another browser', async () => {
    const work = await parties.publish({ ...SMALL, deposit: 'none' });
    const page = await visitor.open(await parties.invite(work));
    const copy = await takeCopy(page);
    expect(await reads(page, 'Save your key too')).to.include('must keep a key');
    const keyFile = await saved(page, () => page.getByRole('link', { name: 'Save my key' }).click());
    await page.getByRole('link', { name: 'Your copies' }).click();
    page.once('dialog', (dialog) => dialog.accept());
    await page.getByRole('button', { name: 'Remove' }).click();
    await page.getByText('This browser has taken no copy').waitFor();
    await accuse(copy, work);

    const later = await (await stranger()).open(court.url);
    await later.getByLabel('key file').setInputFiles(copy);
    await reads(later, 'That is not a key file');
    await later.getByLabel('key file').setInputFiles(keyFile);
    await later.getByText('From a key file').waitFor();
    await awaitCase(later, 'You are asked to answer');
    await checkAccessible(later);
    await pressOn(later, 'Answer the summons');
    await reads(later, 'The Judge has signed for your answer');
    await awaitCase(later, 'Outcome: guilty');
  });

  it('confirms an email address by mail, serves no forwarded link, and ends in a conviction that names it', async () => {
    const email = 'ada@example.org';
    const work = await parties.publish({ ...SMALL, identity: 'email' });
    const link = await parties.invite(work, {}, { email });
    const enrol = async (who: Visitor, invitation: string, address: string) => {
      const page = await who.open(invitation);
      expect(await reads(page, 'First, confirm your email address')).to.include(address);
      await pressOn(page, 'Send me the mail');
      await reads(page, 'Look in your mailbox');
      return { page, mailed: linkMailedTo(join(parties.dir, 'judge', 'mail'), address) };
    };
    const confirm = async (who: Visitor, mailed: string) => {
      const page = await who.open(mailed);
      await page.getByRole('button', { name: 'Confirm this address' }).click();
      return page;
    };

    const eve = await stranger();
    const altered = writeLink({ ...readLink(link), email: 'eve@example.org' });
    const hers = await confirm(eve, (await enrol(eve, altered, 'eve@example.org')).mailed);
    await getButton(hers).click();
    await reads(hers, 'This link is for another email address');

    const { page: first, mailed } = await enrol(visitor, link, email);
    await checkAccessible(first);
    const scanner = await eve.open(mailed);
    await reads(scanner, 'The mail was not asked for in this browser');
    expect(scanner.url()).to.equal(`${court.url}/#confirm`);
    await scanner.reload();
    expect(await reads(scanner, 'Confirm your email address')).to.include(email);
    await checkAccessible(scanner);

    const page = await confirm(visitor, mailed);
    await getButton(first).waitFor();
    const copy = await takeCopy(page);
    await pressOn(scanner, 'Confirm this address');
    await reads(scanner, 'This mail has been used in another browser');
    const unsent = writeEnrolmentLink({ ...readEnrolmentLink(mailed), token: Buffer.alloc(32) });
    await reads(await confirm(eve, unsent), 'This mail has expired');
    expect(court.seen.map(({ path, headers }) => path + JSON.stringify(headers)).join()).to.not.include(
      mailed.split('#')[1],
    );

    await accuse(copy, work);
    await page.getByRole('link', { name: 'Your copies' }).click();
    await reads(page, 'Your copies');
    await awaitCase(page, 'Outcome: guilty');
    const caseFile = await saved(page, () => pressOn(page, 'Save the case file'));
    expect((await cardmark('verify', caseFile, '--rpc', parties.servers.chain.url)).identity).to.include({ email });
  });

  it('says when too many mails have been sent', async () => {
    const email = 'bea@example.org';
    const link = await parties.invite(await parties.publish({ identity: 'email' }), {}, { email });
    for (let mails = 0; mails < 3; mails++) await askForMail(httpNetwork, court.url, email);
    const page = await visitor.open(link);
    await page.getByRole('button', { name: 'Send me the mail' }).click();
    await reads(page, 'Too many mails have been sent');
  });

  it('shows its key, and a link made for that key serves no other browser', async () => {
    const [address] = /(?<=Your key\s+)0x\w{40}/.exec(await reads(await visitor.open(court.url), 'Your copies'))!;
    const link = await parties.invite(tiny, {}, { address });
    const other = await (await stranger()).open(link);
    await getButton(other).click();
    await reads(other, 'This link is for another browser');
    await takeCopy(await visitor.open(link));
  });

  it('works exported to a static host, and believes no registry that other code created', async () => {
    const dir = scratch();
    let spoil = (text: string) => text;
    const types = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };
    const host = createServer(({ url }, response) => {
      const path = join(dir, url!.replace(/\/$/, '/index.html'));
      response.setHeader('content-type', types[extname(path)] ?? 'text/plain').end(readFileSync(path));
    });
    const service = createServer(async (request, response) => {
      response.setHeader('access-control-allow-origin', '*').setHeader('access-control-allow-headers', '*');
      if (request.method !== 'POST') return void response.end();
      const query = {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(await json(request)),
      };
      response.end(spoil(await (await fetch(parties.servers.chain.url, query)).text()));
    });
    const [page, rpc] = await Promise.all(
      [host, service].map((server) =>
        once(server.listen(0, '127.0.0.1'), 'listening').then(() => `http://127.0.0.1:${server.address().port}`),
      ),
    );
    try {
      await cardmark('judge', 'export-page', join(dir, 'copies'), '--public-rpc', rpc, ...parties.as('judge'));
      const tab = await visitor.open(`${page}/copies/`);
      await tab.getByLabel('Paste a link').fill(await parties.invite(tiny));
      await tab.keyboard.press('Enter');
      await takeCopy(tab);
      expect(court.seen).to.deep.equal([]);
      expect(await tab.locator('meta[http-equiv]').first().getAttribute('content')).to.include("default-src 'none'");

      const enrolling = await parties.invite(
        await parties.publish({ identity: 'email' }),
        {},
        { email: 'cy@example.org' },
      );
      const sentOn = await visitor.open(atJudge(enrolling, `${page}/copies`));
      await sentOn.getByRole('link', { name: 'Go on at the Judge’s page' }).click();
      await sentOn.getByRole('button', { name: 'Send me the mail' }).waitFor();
      expect(new URL(sentOn.url()).origin).to.equal(court.url);

      spoil = (text) => text.replace(/"input":"0x60/, '"input":"0x61');
      await tab.reload();
      await reads(tab, 'The public record cannot be trusted');
      expect(await tab.getByRole('alert').textContent()).to.include('is a forgery');
    } finally {
      for (const server of [host, service]) server.close().closeAllConnections();
    }
  });

  it('sells the picture and the sound of release 1 with their old links', async () => {
    const dir = scratch();
    cpSync(join(ROOT, 'test', 'fixtures', 'v1'), dir, { recursive: true });
    const chain = await LocalChain.open(join(dir, 'chain'));
    const judge = await Judge.open({ home: join(dir, 'judge'), rpc: chain.provider });
    const provider = await Provider.open({ home: join(dir, 'provider'), rpc: chain.provider });
    try {
      // The links and the Judge's record name the usual ports, which a test may not count on having.
      const ports = { 7410: await provider.serve({ port: 0, spareDecks: 0 }), 7420: await judge.serve({ port: 0 }) };
      const links = JSON.parse(readFileSync(join(dir, 'links.json'), 'utf8'));
      for (const medium of ['image', 'sound']) {
        const link = links[`${medium}, unused`].replace('http://127.0.0.1:7410', ports[7410].url);
        const lookUp = await fetch(`${ports[7410].url}/v1/works/${readLink(link).work}/judge`);
        expect(await lookUp.json()).to.deep.equal({ url: 'http://127.0.0.1:7420' });
        const page = await visitor.open(atJudge(link, ports[7420].url));
        const copy = await takeCopy(page);
        expect(await reads(page, 'Save your key too')).to.match(/wrongly is at most 1 in \d/);
        const [top] = (await provider.trace(copy)).ranking;
        const keyFile = await saved(page, () => page.getByRole('link', { name: 'Save my key' }).click());
        expect(top).to.include({ suspect: true, sale: JSON.parse(readFileSync(keyFile, 'utf8')).sale });
      }
    } finally {
      for (const open of [provider, judge, chain]) await open.close();
    }
  });
});

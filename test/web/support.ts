/** A chain, a Judge and a Provider as processes of their own, and visitors in Chromium. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { chromium, type Browser, type BrowserContext, type Page } from 'playwright-core';
import { Provider } from '../../src';
import { findChromium, QUIET } from '../support/browsers';
import { cardmark, serve } from '../support/processes';
import { picture, scratch, TINY } from '../support/world';
import { Tap } from './tap';

export const PATIENCE_MS = 90_000;

export class Parties {
  readonly dir = scratch();
  servers = {};
  shop!: Tap;
  court!: Tap;
  judge = '';
  /** The Provider's own hands, beside its server. */
  provider!: Provider;

  static async start() {
    const parties = new Parties();
    parties.servers.chain = await serve('chain', '--dir', join(parties.dir, 'chain'), '--port', 0);
    [parties.shop, parties.court] = [await Tap.start(), await Tap.start()];
    parties.judge = (await cardmark('judge', 'init', '--url', parties.court.url, ...parties.as('judge'))).judge;
    parties.provider = await Provider.open({ home: join(parties.dir, 'provider'), rpc: parties.servers.chain.url });
    await parties.publish();
    const start = async (role: string, tap: Tap, ...flags: unknown[]) => {
      parties.servers[role] = await serve(
        role,
        'serve',
        '--port',
        0,
        '--rate-limit',
        1e5,
        ...flags,
        ...parties.as(role),
      );
      tap.target = parties.servers[role].url;
    };
    await Promise.all([start('judge', parties.court), start('provider', parties.shop, '--spare-decks', 0)]);
    return parties;
  }

  as(role: string) {
    return ['--home', join(this.dir, role), '--rpc', this.servers.chain.url];
  }

  async publish(options = {}, file?: string) {
    return (await this.provider.publish(file ?? (await picture()), { ...TINY, judge: this.judge, ...options })).work;
  }

  async invite(work: string, options = {}, recipient = {}) {
    return (await this.provider.invite([{ name: 'Ada', ...recipient }], { work, url: this.shop.url, ...options }))[0]
      .link;
  }

  async close() {
    await this.provider.close();
    for (const tap of [this.shop, this.court]) tap.close();
    await Promise.all(Object.values(this.servers).map((server) => server.stop('SIGKILL')));
  }
}

export async function launchChromium(suite: Mocha.Context): Promise<Browser> {
  const executablePath = findChromium();
  if (!executablePath) suite.skip();
  return chromium.launch({ executablePath, args: QUIET });
}

/** One person's browser profile. */
export class Visitor {
  /** Uncaught errors, and whatever the content security policy had to stop. */
  readonly faults: string[] = [];
  readonly requests: string[] = [];

  private constructor(readonly context: BrowserContext) {
    context.setDefaultTimeout(PATIENCE_MS);
    context.on('request', (request) => this.requests.push(request.url()));
    context.on('weberror', (error) => this.faults.push(error.error().message));
    context.on('console', (line) => /Content Security Policy/i.test(line.text()) && this.faults.push(line.text()));
  }

  static async arrive(browser: Browser, options = {}) {
    return new Visitor(await browser.newContext(options));
  }

  async open(url: string) {
    const page = await this.context.newPage();
    await page.goto(url, { waitUntil: 'commit' });
    return page;
  }
}

export const getButton = (page: Page) => page.getByRole('button', { name: 'Get my copy' });

/** Waits for a heading, and returns all that the page then says. */
export async function reads(page: Page, heading: string | RegExp) {
  await page.getByRole('heading', { name: heading }).waitFor();
  return page.locator('main').innerText();
}

/** The file that an action downloads. Fails with the page's own words if it shows a problem instead. */
export async function saved(page: Page, action: () => Promise<unknown>) {
  const alert = page.getByRole('alert').first();
  const failed = alert.textContent().then((text) => expect.fail(text!));
  failed.catch(() => undefined);
  const [download] = await Promise.all([Promise.race([page.waitForEvent('download'), failed]), action()]);
  const path = join(scratch(), download.suggestedFilename());
  await download.saveAs(path);
  return path;
}

export const takeCopy = (page: Page) => saved(page, () => getButton(page).click());

/**
 * Holds the page, as it stands, to all of axe's rules, and to the width of a small phone and of a desktop.
 *
 * @param name - With CARDMARK_SHOTS set to a folder, leaves a screenshot of that name there for each width.
 */
export async function checkAccessible(page: Page, name?: string) {
  await page.evaluate(readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8'));
  for (const [width, colorScheme] of [
    [320, 'dark'],
    [1280, 'light'],
  ] as const) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    const shots = name && process.env.CARDMARK_SHOTS;
    if (shots) await page.screenshot({ path: join(shots, `${name}-${width}.png`), fullPage: true });
    // It would fetch the style sheet again, which is no request of the page's.
    const { violations, passes } = await page.evaluate('axe.run({ preload: false })');
    expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).to.deep.equal([]);
    expect(passes.length).to.be.above(5);
    expect(await page.evaluate('document.documentElement.scrollWidth')).to.be.at.most(width);
  }
}

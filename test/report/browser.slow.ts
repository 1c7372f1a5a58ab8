import assert from 'node:assert/strict';
import { type Browser, chromium, type Page } from 'playwright-core';
import { renderCaseReport, renderTraceReport } from '../../src/report';
import { findChromium, QUIET } from '../support/browsers';
import { caseReport, comparison, hostile, HOSTILE_AS_SHOWN, OUTCOMES, traceReport } from './samples';

const PHONE = 320;
const DESKTOP = 1280;

describe('reports in Chromium', () => {
  let browser: Browser | undefined;
  let page: Page;
  let requests: string[];
  let complaints: string[];
  let pages: Record<string, string>;

  before(async function () {
    const executablePath = findChromium();
    if (!executablePath) this.skip();
    const pictures = { comparison: await comparison() };
    pages = {
      ...Object.fromEntries(
        OUTCOMES.map((outcome) => [outcome, renderCaseReport(caseReport({ outcome, ...pictures }))]),
      ),
      trace: renderTraceReport(traceReport(pictures)),
      'hostile case': renderCaseReport(hostile(caseReport(pictures))),
      'hostile trace': renderTraceReport(hostile(traceReport(pictures))),
    };
    browser = await chromium.launch({ executablePath, args: QUIET });
    page = await browser.newPage();
    page.on('console', (message) => complaints.push(message.text()));
    // Whatever gets as far as the network is noted and stopped.
    await page.route('**', (route) => {
      requests.push(route.request().url());
      return route.abort();
    });
  });
  after(() => browser?.close());

  async function open(html: string, width: number): Promise<void> {
    [requests, complaints] = [[], []];
    // A policy outlives its document until the next navigation.
    await page.goto('about:blank');
    await page.setViewportSize({ width, height: 800 });
    await page.setContent(html);
  }

  async function box(selector: string): Promise<{ x: number; y: number; width: number; height: number }> {
    const found = await page.locator(selector).first().boundingBox();
    assert.ok(found, selector);
    return found;
  }

  it('shows every page with no request, no policy violation and no sideways scroll', async () => {
    for (const [name, html] of Object.entries(pages)) {
      await open(html, PHONE);
      assert.deepEqual(await page.evaluate('[...document.images].map((image) => image.naturalWidth)'), [600, 1200]);
      assert.equal(await page.evaluate('document.documentElement.scrollWidth'), PHONE, name);
      assert.deepEqual({ requests, complaints }, { requests: [], complaints: [] }, name);
    }
  });

  it('keeps hostile names as text', async () => {
    for (const name of ['hostile case', 'hostile trace']) {
      await open(pages[name], DESKTOP);
      assert.equal(await page.locator('h1').innerText(), HOSTILE_AS_SHOWN);
      assert.ok((await page.title()).endsWith(HOSTILE_AS_SHOWN));
      assert.equal(await page.locator('script, [onerror], body style').count(), 0);
    }
    assert.deepEqual(await page.locator('h3').allInnerTexts(), Array(3).fill(HOSTILE_AS_SHOWN));
  });

  it('holds a score in a conviction alone, on the screen or off it', async () => {
    for (const outcome of OUTCOMES) {
      await open(pages[outcome], DESKTOP);
      const text = (await page.locator('body').textContent()) ?? '';
      const found = [/18,?642/.test(text), /5,?913/.test(text), (await page.locator('.chart').count()) > 0];
      assert.deepEqual(found, Array(3).fill(outcome === 'guilty'), outcome);
    }
  });

  it('would run and fetch nothing even if markup got through', async () => {
    const injected = `<script>document.title = 'ran'</script><img src="https://example.invalid/a">
      <style>h1 { display: none }</style><iframe src="https://example.invalid/b"></iframe>`;
    await open(pages.guilty.replace('<main>', `<main>${injected}`), DESKTOP);
    assert.match(await page.title(), /^Case report/);
    assert.ok(await page.locator('h1').isVisible());
    assert.deepEqual(requests, []);
  });

  for (const width of [PHONE, DESKTOP]) {
    it(`outlines the matched part of an undistorted picture, ${width} pixels wide`, async () => {
      await open(pages.guilty, width);
      const [image, region] = [await box('img'), await box('.region')];
      const near = (actual: number, expected: number): void => {
        assert.ok(Math.abs(actual - expected) < 2, `${actual} is not ${expected}`);
      };
      near(image.height, image.width * 1.5);
      near(region.x + region.width / 2, image.x + image.width * 0.5);
      near(region.y + region.height / 2, image.y + image.height * 0.35);
    });
  }

  it('keeps the chart’s labels on a phone’s screen, wherever the score falls', async () => {
    const { conviction } = caseReport();
    assert.ok(conviction);
    for (const score of [5_913, 18_642, 2_500_000]) {
      await open(renderCaseReport(caseReport({ conviction: { ...conviction, score } })), PHONE);
      assert.ok((await box('.score line')).x >= (await box('.threshold line')).x - 2);
      assert.ok((await box('.chart rect')).height > 0);
      for (const label of await page.locator('.chart text').all()) {
        const found = await label.boundingBox();
        assert.ok(found && found.x >= 0 && found.x + found.width <= PHONE, `${await label.textContent()}`);
      }
    }
  });

  it('prints a conviction on a few pages', async () => {
    await open(pages.guilty, DESKTOP);
    const sheets = (await page.pdf({ format: 'A4' })).toString('latin1').match(/\/Type \/Page\b/g)?.length ?? 0;
    assert.ok(sheets >= 2 && sheets <= 4, `${sheets} pages`);
  });
});

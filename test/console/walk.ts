import { basename, extname } from 'node:path';
import { expect } from 'chai';
import type { Browser, Page } from 'playwright-core';
import { checkAccessible, getButton, reads, takeCopy, Visitor } from '../web/support';

/** The shortest way through a console and the Buyer's page: a file is sent, fetched, leaked, and its leaker convicted. */
export async function throughConsole(browser: Browser, url: string, file: string) {
  const sender = await Visitor.arrive(browser, { permissions: ['clipboard-read', 'clipboard-write'] });
  const page = await sender.open(url);
  const press = (name: string, within = page) => within.getByRole('button', { name, exact: true }).click();
  const choose = (path: string) => page.locator('input[type=file]').first().setInputFiles(path);
  async function look(name: string, shown: Page, heading: string | RegExp) {
    const said = await reads(shown, heading).catch(async () => expect.fail(await shown.locator('body').innerText()));
    await shown.waitForFunction('[...document.images].every((image) => image.naturalWidth > 0)');
    if (process.env.CARDMARK_SHOTS) await checkAccessible(shown, `${basename(file)}-${name}`);
    return said;
  }

  await reads(page, 'Send something');
  await choose(file);
  await look('review', page, /^Ready/);
  await press('Publish');
  await page.getByLabel('Who gets a copy?').fill('Press office');
  await press('Continue');
  await press('Make the link');
  await press('Copy link for Press office');
  await page.getByText('The link for Press office is copied.').waitFor();
  await look('work', page, /^Recipients$/);

  const recipient = await Visitor.arrive(browser);
  const offer = await recipient.open(await page.evaluate<string>('navigator.clipboard.readText()'));
  await getButton(offer).waitFor();
  await look('offer', offer, basename(file, extname(file)));
  const copy = await takeCopy(offer);
  expect(extname(copy)).to.equal(extname(file));

  await page.getByRole('link', { name: 'Leaks', exact: true }).click();
  await reads(page, 'Trace a leak');
  await choose(copy);
  await look('leak', page, '1 suspect');
  await press('Accuse Press office');
  await press('Open the case', page.getByRole('dialog'));
  await page.getByText('Guilty', { exact: true }).waitFor();
  expect([...sender.faults, ...recipient.faults]).to.deep.equal([]);
}

import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { expect } from 'chai';
import type { Browser } from 'playwright-core';
import sharp from 'sharp';
import { qpdf, run } from '../../scripts/eval/pdf/tools';
import { drawn, fresh, has, lettersIn, saved, scanned } from '../media/pdf/support';
import { picture, SMALL } from '../support/world';
import { launchChromium, Parties, takeCopy, Visitor } from './support';

describe("the documents that the Buyer's page writes", () => {
  let browser: Browser, parties: Parties, visitor: Visitor;
  before(async function () {
    browser = await launchChromium(this);
    [parties, visitor] = [await Parties.start(), await Visitor.arrive(browser)];
  });
  after(() => Promise.all([browser?.close(), parties?.close()]));

  async function tracedCopyOf(original: string) {
    const work = await parties.publish(SMALL, original);
    const page = await visitor.open(await parties.invite(work));
    const copy = await takeCopy(page);
    await page.close();
    expect(visitor.faults).to.deep.equal([]);
    expect(extname(copy)).to.equal('.pdf');
    expect((await parties.provider.trace(copy, { work })).ranking[0]).to.include({ name: 'Ada', suspect: true });
    if (has('qpdf')) await run('qpdf', '--check', copy);
    return copy;
  }

  it('have the same text, stay under their restrictions, and are traced', async () => {
    const [plain, locked] = [await drawn({ pages: 2 }), has('qpdf') ? fresh('locked.pdf') : undefined];
    if (locked)
      await qpdf('--object-streams=generate', '--encrypt', '', 'owner', 256, '--extract=n', '--', plain, locked);
    const copy = await tracedCopyOf(locked ?? plain);
    const textOf = async (path: string) => (await lettersIn(path)).map(({ letter }) => letter).join('');
    expect(await textOf(copy)).to.equal(await textOf(plain));
    if (locked) expect(String(await run('qpdf', '--show-encryption', copy))).to.include('any purpose: not allowed');
  });

  it('keep a grey scan grey', async () => {
    const [width, height] = [640, 480];
    const data = await sharp(await picture())
      .resize(width, height)
      .toColourspace('b-w')
      .jpeg({ quality: 92 })
      .toBuffer();
    const entries = '/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/DCTDecode';
    const bytes = readFileSync(await tracedCopyOf(saved(scanned([{ width, height, entries, data }]))));
    const jpeg = bytes.subarray(bytes.indexOf(Buffer.of(0xff, 0xd8, 0xff)));
    expect(await sharp(jpeg).metadata()).to.include({ width, height, channels: 1 });
  });
});

import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'chai';
import { unzipSync } from 'fflate';
import type { Browser } from 'playwright-core';
import sharp from 'sharp';
import { composeTune } from '../../src/media/demo/compose-tune';
import { drawDocument } from '../../src/media/demo/draw-document';
import { folderOf } from '../collections/support';
import { drawn, needsFfmpeg } from '../media/video/support';
import { picture, scratch, SMALL } from '../support/world';
import { checkAccessible, launchChromium, Parties, reads, takeCopy, Visitor } from './support';

describe("a collection on the Buyer's page", () => {
  needsFfmpeg();
  let browser: Browser, parties: Parties;
  before(async function () {
    browser = await launchChromium(this);
    parties = await Parties.start();
  });
  after(() => Promise.all([browser?.close(), parties?.close()]));

  it('comes as one ZIP archive with names that are safe anywhere, and each marked file in it names its Buyer', async () => {
    const tune = join(scratch(), 'tune.wav');
    await composeTune(tune, { seed: 1, seconds: 8, rate: 22050, channels: 1 });
    const paper = join(scratch(), 'paper.pdf');
    await drawDocument(paper, { seed: 1, pages: 1 });
    const odd = process.platform === 'win32' ? 'nul_' : '..\\<b>:';
    const folder = await folderOf(
      {
        '写真/海辺.png': 1,
        '写真/海辺.avif': await sharp(await picture(2))
          .avif({ quality: 80, effort: 0 })
          .toBuffer(),
        'лад.wav': { from: tune },
        'paper.pdf': { from: paper },
        'film.mp4': { from: await drawn(2) },
        [`${odd}.txt`]: 'Please credit me.',
      },
      'Été 2026',
    );
    const work = await parties.publish({ ...SMALL, unmarked: 'send' }, folder);
    const visitor = await Visitor.arrive(browser);
    const page = await visitor.open(await parties.invite(work));
    const archive = await takeCopy(page);
    expect(basename(archive)).to.equal('Été-2026.zip');
    const files = unzipSync(readFileSync(archive));
    const unmarked = `${odd.replace(/[\\<>:]/g, '_')}.txt`;
    expect(Object.keys(files)).to.have.members([
      '写真/海辺.png',
      '写真/海辺.jpg',
      'лад.wav',
      'paper.pdf',
      'film.mp4',
      unmarked,
    ]);
    expect(Buffer.from(files[unmarked]).toString()).to.equal('Please credit me.');
    expect(await reads(page, 'Your copy is ready')).to.include(`with no fingerprint: "${unmarked}"`);
    await checkAccessible(page);
    expect(visitor.faults).to.deep.equal([]);

    for (const name of Object.keys(files).filter((one) => one !== unmarked)) {
      const leak = join(scratch(), 'leak');
      writeFileSync(leak, files[name]);
      expect((await parties.provider.trace(leak, { work })).ranking[0], name).to.include({
        name: 'Ada',
        suspect: true,
      });
    }
  });
});

import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import type { Browser } from 'playwright-core';
import { lumaPsnr } from '../../scripts/eval/video/quality';
import { drawn, expectExtras, expectSameTimes, ffmpeg, needsFfmpeg, probe, withExtras } from '../media/video/support';
import { getButton, launchChromium, Parties, PATIENCE_MS, reads, takeCopy, Visitor } from './support';

describe("a video from the Buyer's page", function () {
  this.timeout(3 * PATIENCE_MS);
  needsFfmpeg();
  let browser: Browser, parties: Parties, visitor: Visitor, source: string;
  before(async function () {
    browser = await launchChromium(this);
    [parties, visitor, source] = await Promise.all([Parties.start(), Visitor.arrive(browser), drawn(3)]);
  });
  after(async () => {
    await browser?.close();
    await parties?.close();
  });

  async function buy(original: string) {
    const work = await parties.publish({}, original);
    const page = await visitor.open(await parties.invite(work));
    const copy = await takeCopy(page);
    expect(visitor.faults).to.deep.equal([]);
    expect(await lumaPsnr(original, copy)).to.be.above(36);
    const { finding, ranking } = await parties.provider.trace(copy, { work });
    expect([finding, ranking[0].suspect]).to.deep.equal(['marked', true]);
    return copy;
  }

  it('has the frames, times, sound, subtitles and chapters of the original, and plays', async () => {
    const original = withExtras(source);
    const copy = await buy(original);
    expectExtras(copy, original);
    const page = await browser.newPage();
    await page.setContent(`<video muted src="data:video/mp4;base64,${readFileSync(copy, 'base64')}"></video>`);
    const played = `new Promise((resolve, reject) => {
      const video = document.querySelector('video');
      video.onended = () => resolve(video.videoWidth);
      video.onerror = reject;
      video.playbackRate = 4;
      video.play().catch(reject);
    })`;
    expect(await page.evaluate(played)).to.equal(320);
  });

  it('keeps ten bits and the tags of HDR', async () => {
    const tags = ['-color_primaries', 'bt2020', '-color_trc', 'arib-std-b67', '-colorspace', 'bt2020nc'];
    const original = ffmpeg('.mp4', '-i', source, '-pix_fmt', 'yuv420p10le', '-preset', 'veryfast', ...tags);
    const copy = await buy(original);
    expectSameTimes(copy, original);
    expect(probe(copy).streams[0]).to.include({ pix_fmt: 'yuv420p10le', color_transfer: 'arib-std-b67' });
  });

  it('leaves the link unused in a browser without WebCodecs', async () => {
    const other = await Visitor.arrive(browser);
    await other.context.addInitScript('delete window.VideoEncoder');
    const page = await other.open(await parties.invite(await parties.publish({}, source)));
    expect(await reads(page, 'This file needs the command line')).to.match(/still unused/);
    expect(await getButton(page).count()).to.equal(0);
  });
});

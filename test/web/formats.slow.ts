import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { expect } from 'chai';
import type { Browser } from 'playwright-core';
import sharp, { type Sharp } from 'sharp';
import { composeTune } from '../../src/media/demo/compose-tune';
import { readTags } from '../../src/media/image/files/kept-tags';
import { findFirefox } from '../support/browsers';
import { until } from '../support/processes';
import { picture, scratch, SMALL } from '../support/world';
import { launchChromium, Parties, PATIENCE_MS, reads, takeCopy, Visitor } from './support';

const XMP =
  '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">' +
  '<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:rights>Åse</dc:rights></rdf:Description></rdf:RDF></x:xmpmeta>';
const credited = (pipeline: Sharp, profile = 'p3') =>
  pipeline
    .withMetadata({ orientation: 6, density: 300 })
    .withIccProfile(profile)
    .withExifMerge({ IFD0: { Copyright: 'The Paper', Artist: 'Ada' } })
    .withXmp(XMP);

/** The original's name, how it is made, and the copy's extension. */
const PICTURES: [string, (pipeline: Sharp) => Sharp, string][] = [
  ['photo.jpg', (p) => credited(p).jpeg({ quality: 85 }), '.jpg'],
  ['grey.jpg', (p) => p.toColourspace('b-w').jpeg({ quality: 90 }), '.jpg'],
  ['inks.jpg', (p) => credited(p.toColourspace('cmyk'), 'cmyk').jpeg({ quality: 90 }), '.tiff'],
  ['deep.png', (p) => credited(p.ensureAlpha(0.8).toColourspace('rgb16')).png(), '.png'],
  ['lossy.webp', (p) => credited(p.ensureAlpha(0.8)).webp({ quality: 90 }), '.webp'],
  ['exact.webp', (p) => p.webp({ lossless: true }), '.webp'],
  ['photo.avif', (p) => p.withIccProfile('p3').avif({ quality: 80, effort: 0 }), '.jpg'],
];
const SOUNDS = [
  ['tune.wav', '.wav'],
  ['surround.flac', '.flac'],
  ['tune.mp3', '.mp3'],
  ['tune.ogg', '.ogg'],
  ['book.m4b', '.mp3'],
];
const CHAPTERS =
  ';FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=2\ntitle=One\n[CHAPTER]\nTIMEBASE=1/1\nSTART=2\nEND=6\ntitle=Two\n';
const CHAPTER_COMMENTS = {
  CHAPTER000: '00:00:00.000',
  CHAPTER000NAME: 'One',
  CHAPTER001: '00:00:02.000',
  CHAPTER001NAME: 'Two',
};

function decibels(signal: number, a: ArrayLike<number>, b: ArrayLike<number>) {
  let error = 0;
  for (let i = 0; i < a.length; i++) error += (a[i] - b[i]) ** 2;
  return 10 * Math.log10((signal * a.length) / error);
}

describe("the copies that the Buyer's page writes", () => {
  const dir = scratch();
  let browser: Browser, parties: Parties, visitor: Visitor;
  before(async function () {
    browser = await launchChromium(this);
    [parties, visitor] = [await Parties.start(), await Visitor.arrive(browser)];
  });
  after(() => Promise.all([browser?.close(), parties?.close()]));

  async function copyOf(original: string, extension: string, code = {}) {
    const work = await parties.publish(code, original);
    const page = await visitor.open(await parties.invite(work));
    const copy = await takeCopy(page);
    expect(extname(copy)).to.equal(extension);
    expect((await reads(page, 'Your copy is ready')).includes('The original is')).to.equal(
      extname(original) !== extension,
    );
    await page.close();
    expect(visitor.faults).to.deep.equal([]);
    return { copy, work };
  }

  async function expectTraced(copy: string, work: string) {
    expect((await parties.provider.trace(copy, { work })).ranking[0]).to.include({ name: 'Ada', suspect: true });
  }

  for (const [name, make, extension] of PICTURES) {
    it(`of ${name}: a ${extension} with its pixels, profile, orientation and credits`, async () => {
      const original = join(dir, name);
      await make(sharp(await picture())).toFile(original);
      const isTraced = name === 'photo.jpg';
      const { copy, work } = await copyOf(original, extension, isTraced ? SMALL : {});
      const [wanted, got] = await Promise.all(
        [original, copy].map(async (path) => {
          const metadata = await sharp(path).metadata();
          const { icc, orientation, copyright, artist, xmp } = readTags(metadata.format, readFileSync(path), metadata);
          const { width, height, channels, depth, space } = metadata;
          const density = name === 'photo.jpg' || name === 'deep.png' ? metadata.density : undefined;
          const pixels = await sharp(path).toColourspace('srgb').raw().toBuffer();
          return {
            pixels,
            kept: { width, height, channels, depth, space, density, icc, orientation, copyright, artist, xmp },
          };
        }),
      );
      if (wanted.kept.orientation === 6) expect(wanted.kept).to.include({ copyright: 'The Paper', artist: 'Ada' });
      expect(got.kept).to.deep.equal(wanted.kept);
      expect(decibels(255 ** 2, wanted.pixels, got.pixels)).to.be.within(35, 60);
      if (isTraced) await expectTraced(copy, work);
    });
  }

  describe('with ffmpeg to make and check them', () => {
    const [tune, cover] = [join(dir, 'source.wav'), join(dir, 'cover.png')];
    const run = (tool: string, ...args: string[]) => {
      const { stdout, stderr } = spawnSync(tool, ['-v', 'warning', ...args], { maxBuffer: 2 ** 28 });
      expect(String(stderr).replace(/.*(Estimating duration|Guessed Channel|timescale not set).*\n/g, '')).to.equal('');
      return stdout;
    };
    const samplesOf = (path: string) =>
      new Float32Array(new Uint8Array(run('ffmpeg', '-i', path, '-f', 'f32le', '-')).buffer);
    before(async function () {
      if (spawnSync('ffmpeg', ['-version']).error) this.skip();
      await composeTune(tune, { seed: 1, seconds: 6 });
      writeFileSync(join(dir, 'chapters.txt'), CHAPTERS);
      writeFileSync(cover, readFileSync(await picture()));
    });

    for (const [name, extension] of SOUNDS) {
      it(`of ${name}: a ${extension} with its samples, tags, chapters and cover`, async () => {
        const original = join(dir, name);
        const hasCover = /flac|mp3|m4b/.test(name);
        const channels = name.startsWith('surround') ? 6 : 2;
        // Long enough to take more than one Ogg page.
        const tags = { title: 'Été 王', artist: 'Ada', comment: 'c'.repeat(name.endsWith('ogg') ? 70_000 : 9) };
        // Not every ffmpeg writes chapters into these two by itself.
        const comments = /ogg|flac/.test(name) ? CHAPTER_COMMENTS : {};
        execFileSync('ffmpeg', [
          ...['-v', 'error', '-i', tune, '-i', join(dir, 'chapters.txt')],
          ...(hasCover
            ? ['-i', cover, '-map', '0', '-map', '2', '-c:v', 'copy', '-disposition:v', 'attached_pic']
            : []),
          ...Object.entries({ ...tags, ...comments }).flatMap(([tag, value]) => ['-metadata', `${tag}=${value}`]),
          ...['-map_chapters', 1, '-ac', channels, '-b:a', '128k', original].map(String),
        ]);
        const isTraced = name === 'tune.mp3';
        const { copy, work } = await copyOf(original, extension, isTraced ? { positions: 120, cards: 6 } : {});
        const { format, streams, chapters } = JSON.parse(
          String(run('ffprobe', '-show_format', '-show_chapters', '-show_streams', '-of', 'json', copy)),
        );
        expect({ ...format.tags, ...streams[0].tags }).to.include(tags);
        expect(streams[0]).to.include({ sample_rate: '44100', channels });
        expect(streams.slice(1).map(({ width }) => width)).to.deep.equal(hasCover ? [256] : []);

        if (extension !== '.wav') {
          expect(chapters.map((one) => `${Number(one.start_time).toFixed(1)} ${one.tags.title}`)).to.deep.equal([
            '0.0 One',
            '2.0 Two',
          ]);
        }
        if (name === 'tune.mp3') expect(Number(format.size)).to.be.below(2 * readFileSync(original).length);

        const [wanted, all] = [samplesOf(original), samplesOf(copy)];
        // LAME's delay, which no header of ours tells a player to skip.
        const got = extension === '.mp3' ? all.subarray(2 * 1105) : all;
        expect(got.length - wanted.length).to.be.within(0, extension === '.mp3' ? 2 * 2304 : 0);
        const power = wanted.reduce((sum, sample) => sum + sample ** 2, 0) / wanted.length;
        expect(decibels(power, wanted, got)).to.be.within(20, 60);
        if (isTraced) await expectTraced(copy, work);
      });
    }
  });

  it('in Firefox: from a link to a conviction', async function () {
    const executablePath = findFirefox();
    if (!executablePath) this.skip();
    const downloads = scratch();
    const extraPrefsFirefox = {
      'browser.download.folderList': 2,
      'browser.download.dir': downloads,
      // No name resolves, so nothing leaves this machine.
      'network.dns.disabled': true,
      'network.proxy.type': 0,
    };
    const { launch } = await import('puppeteer-core');
    const firefox = await launch({ browser: 'firefox', executablePath, extraPrefsFirefox, timeout: PATIENCE_MS });
    try {
      const original = join(dir, 'fox.jpg');
      await sharp(await picture(2))
        .jpeg({ quality: 90 })
        .toFile(original);
      const work = await parties.publish({ ...SMALL, title: 'fox' }, original);
      const page = await firefox.newPage();
      // A page that is being left cannot be asked.
      const text = () => page.evaluate('document.body.innerText').then(String, () => '');
      const says = (words: RegExp) => until(async () => words.exec(await text()));
      await page.evaluate(`location.href = '${await parties.invite(work)}'`);
      await says(/Get my copy/);
      await page.click('button.primary');
      expect((await says(/Your copy is ready|Details/)).input).to.include('Your copy is ready');
      const copy = join(downloads, 'fox.jpg');
      await until(() =>
        sharp(copy)
          .stats()
          .catch(() => undefined),
      );
      await parties.provider.accuse(copy, { work });
      await until(async () => (await parties.provider.cases())[0].outcome);
      await page.click('nav a');
      await until(async () => {
        if ((await says(/Outcome|A case is open|no case against/)).input.includes('Outcome: guilty')) return true;
        await page.reload();
      });
    } finally {
      await firefox.close();
    }
  });
});

import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import sharp, { type Sharp } from 'sharp';
import { mediumOf } from '../../../../src/media';
import { imageMedium } from '../../../../src/media/image';
import { loadPicture } from '../../../../src/media/image/files/decode';
import { MissingToolError } from '../../../../src/media/medium';
import { seededRandom } from '../../../../src/tardos';
import { assertReads, fresh, picture, publish, type Work } from '../support';
import { tiffOf, written } from './build-files';

const cut = (file: Buffer, share: number) => file.subarray(0, Math.floor(share * file.length));
const survey = async (path: string) => (await imageMedium.open(path)).survey();

describe('a picture file that is not in order', () => {
  let work: Work;
  let copy: { file: string; bits: number[] };
  before(async () => {
    work = await publish(await picture(216, 144), 50);
    copy = await work.sell();
  });
  const encoded = (encode: (pipeline: Sharp) => Sharp) => encode(sharp(copy.file)).toBuffer();
  async function assertTraced(...parts: (Uint8Array | string)[]) {
    const path = await written(...parts);
    assert.equal(await mediumOf(path), 'image');
    assertReads(await work.read(path), copy.bits);
  }

  const encoders: Record<string, (pipeline: Sharp) => Sharp> = {
    JPEG: (p) => p.jpeg({ quality: 90 }),
    'progressive JPEG': (p) => p.jpeg({ quality: 90, progressive: true }),
    PNG: (p) => p.png(),
    'interlaced PNG': (p) => p.png({ progressive: true }),
    WebP: (p) => p.webp({ quality: 90 }),
    'lossless WebP': (p) => p.webp({ lossless: true, effort: 0 }),
    GIF: (p) => p.gif({ effort: 1 }),
  };
  for (const [name, encode] of Object.entries(encoders)) {
    it(`is read as a leak: ${name}, cut short`, async () => assertTraced(cut(await encoded(encode), 0.7)));
  }

  it('is read as a leak: BMP, cut short', async () =>
    assertTraced(cut(await readFile((await work.sell(1, 'bmp')).file), 0.7)));

  it('is read as a leak: the picture behind a thumbnail', async () => {
    const [thumbnail, full] = [{ picture: copy.file, width: 24, tags: { 254: 1 } }, { picture: copy.file }];
    await assertTraced(await tiffOf(thumbnail, full));
    await assertTraced(await tiffOf({ ...thumbnail, child: full }));
  });

  it('is read as a leak behind junk, and refused as a work', async () => {
    const random = seededRandom(1);
    const noise = Uint8Array.from({ length: 50_000 }, () => random.below(256));
    const headers = 'HTTP/1.1 200 OK\r\nContent-Type: image/png\r\n\r\n';
    await assertTraced(headers, await readFile(copy.file));
    await assertTraced(noise, '\xff\xd8\xff\xe0\0\x02', cut(await encoded(encoders.JPEG), 0.8));
    await assertTraced(Buffer.alloc(5000), await encoded((p) => p.tiff({ compression: 'lzw' })));
    await assert.rejects(survey(await written(headers, await readFile(copy.file))), /44 stray bytes before its PNG/);
    await assert.rejects(mediumOf(await written(noise)), /not a picture, sound, PDF or video/);
  });

  for (const name of ['JPEG', 'progressive JPEG']) {
    it(`is sold if viewers show it whole: a ${name} with no end marker, or with stray bytes`, async () => {
      const file = await encoded(encoders[name]);
      const { raster } = await loadPicture(await written(file), 'work');
      const scan = file.indexOf('\xff\xda', 0, 'latin1');
      const open = file.subarray(0, -2);
      for (const parts of [
        [open],
        [open, '\xff'],
        [open, Buffer.alloc(64)],
        [file.subarray(0, scan), 'abc', file.subarray(scan)],
      ]) {
        const path = await written(...parts);
        assert.deepEqual((await loadPicture(path, 'work')).raster, raster);
        assert.ok((await survey(path)).maxPositions > 0);
      }
    });

    it(`is refused as a work if pixels are missing: a ${name}, however it ends`, async () => {
      const file = await encoded(encoders[name]);
      const lastScan = file.lastIndexOf('\xff\xda', undefined, 'latin1');
      const short = cut(file, 0.97);
      for (const parts of [[short], [short, '\xff\xd9'], [short, Buffer.alloc(4096)], [file.subarray(0, lastScan)]]) {
        await assert.rejects(survey(await written(...parts)), /truncated or damaged JPEG/);
      }
    });
  }

  it('is sold if viewers show it whole: a PNG or a GIF without its last marker', async () => {
    for (const file of [
      (await encoded(encoders.PNG)).subarray(0, -12),
      (await encoded(encoders.GIF)).subarray(0, -1),
    ]) {
      assert.ok((await survey(await written(file))).maxPositions > 0);
    }
  });

  it("is the machine's trouble, and not the file's, if it needs an ffmpeg that is not there", async () => {
    const path = await written('P5\n2 2\n255\nabcd');
    const { PATH } = process.env;
    process.env.PATH = fresh();
    try {
      await assert.rejects(
        work.read(path),
        (error) => error instanceof MissingToolError && /Netpbm/.test(error.message),
      );
    } finally {
      process.env.PATH = PATH;
    }
  });

  const named: [string, RegExp][] = [
    ['8BPS\0\x01', /Photoshop \(PSD\) format, which cannot be sold/],
    ['<?xml version="1.0"?>\n<!-- drawn -->\n<svg xmlns="http://www.w3.org/2000/svg">', /is an SVG drawing/],
    [`PK\x03\x04${'\0'.repeat(26)}[Content_Types].xml`, /is an Office document/],
    [`PK\x03\x04${'\0'.repeat(26)}photo.png`, /is a ZIP archive/],
    ['RIFF\0\0\0\0AVI LIST', /is an AVI video/],
    ['gimp xcf v011', /is a GIMP/],
  ];
  for (const [head, words] of named) {
    it(`is refused by name, though it holds a picture: ${words.source.replaceAll('\\', '')}`, async () => {
      const path = await written(head, await readFile(copy.file));
      await assert.rejects(
        mediumOf(path).then(() => survey(path)),
        words,
      );
    });
  }
});

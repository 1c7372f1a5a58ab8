import assert from 'node:assert/strict';
import { stat } from 'node:fs/promises';
import sharp from 'sharp';
import { openPixels } from '../../../../scripts/eval/image/pixels';
import { qualityOf } from '../../../../scripts/eval/image/quality';
import { mediumOf } from '../../../../src/media';
import { imageMedium } from '../../../../src/media/image';
import { box } from '../../../../src/media/image/files/iso-boxes';
import { assertReads, picture, publish, save } from '../support';
import { tiffOf, withSegment, written, type Page } from './build-files';

async function warningsOf(...parts: (Buffer | string)[]): Promise<string> {
  const path = await written(...parts);
  assert.equal(await mediumOf(path), 'image');
  const { warnings = [] } = await (await imageMedium.open(path)).survey();
  // These pictures are tiny, which is no loss.
  return warnings.filter((warning) => !warning.includes('little detail')).join('\n');
}
const refuses = (file: Buffer | string, message: RegExp) =>
  assert.rejects(warningsOf(file), { name: 'ImageError', message });

describe('what a copy would lose', () => {
  let page: Page;
  let thumbnail: Page;
  let jpeg: Buffer;
  let small: Buffer;
  before(async () => {
    page = { picture: await picture(144, 96) };
    thumbnail = { ...page, width: 72, tags: { 254: 1 } };
    jpeg = await sharp(page.picture).jpeg({ quality: 95 }).toBuffer();
    small = await sharp(page.picture).resize(72).jpeg().toBuffer();
  });

  describe('of camera RAW is the picture, so it is refused by name:', () => {
    const heads = {
      CR2: 'II*\0\x10\0\0\0CR\x02\0',
      CR3: '\0\0\0\x18ftypcrx \0\0\0\x01crx isom',
      CRW: 'II\x1a\0\0\0HEAPCCDR',
      RAF: 'FUJIFILMCCD-RAW 0201',
      ORF: 'IIRO\x08\0\0\0',
      RW2: 'IIU\0\x18\0\0\0',
      X3F: 'FOVb\0\0\x04\0',
      MRW: '\0MRM\0\0\x40\0',
      IIQ: 'II*\0\0\0\x10\0IIIICwaR',
    };
    for (const [format, head] of Object.entries(heads)) {
      it(format, () =>
        refuses(head + jpeg.toString('latin1'), new RegExp(`RAW file \\(${format}\\): export it first`)),
      );
    }

    const tiffs: [string, Page['tags'], Page['tags']][] = [
      ['DNG', { 50706: 0x401 }, { 262: 34892 }],
      ['NEF or NRW', { 271: 'NIKON CORPORATION' }, { 259: 34713 }],
      ['ARW', { 271: 'SONY' }, { 262: 32803 }],
      ['PEF', { 271: 'PENTAX' }, { 259: 65535 }],
      ['SRW', { 271: 'SAMSUNG' }, { 33422: 1 }],
      ['3FR', { 271: 'Hasselblad' }, { 262: 32803 }],
      ['in a TIFF', { 271: 'A new maker' }, { 262: 32803 }],
    ];
    for (const [format, tags, sensor] of tiffs) {
      it(format, async () => {
        const file = await tiffOf({ ...page, tags, child: { ...page, tags: sensor } });
        await refuses(file, new RegExp(`RAW file \\(${format}\\): export it first`));
      });
    }
  });

  it("is nothing of a camera's own TIFF with a thumbnail, or of a JPEG with a preview", async () => {
    assert.equal(await warningsOf(await tiffOf({ ...page, tags: { 271: 'NIKON CORPORATION' } }, thumbnail)), '');
    assert.equal(await warningsOf(jpeg, small), '');
  });

  it("is too much of a TIFF's pages, or of a picture behind a thumbnail", async () => {
    await refuses(await tiffOf(page, thumbnail, page, page), /is a TIFF of 3 pages.*save each page/);
    await refuses(await tiffOf(thumbnail, page), /opens with a thumbnail/);
    await refuses(await tiffOf({ ...thumbnail, child: page }), /opens with a thumbnail/);
    const { data } = await openPixels(page.picture);
    const halves = sharp(data, { raw: { width: 144, height: 96, channels: 3, pageHeight: 48 } });
    await refuses(await halves.tiff({ bigtiff: true, compression: 'lzw' }).toBuffer(), /2 pages/);
  });

  it('does not stop the sale, audit or tracing of a work that is published already', async () => {
    for (const file of [await tiffOf(page, page), await tiffOf({ ...page, tags: { 50706: 0x401 } })]) {
      const work = await publish(await written(file), 50);
      assert.equal(await work.original.matches(work.marking, work.base, work.blocks), true);
      const copy = await work.sell();
      assertReads(await work.read(copy.file), copy.bits);
    }
  });

  const video = Buffer.concat([box('ftyp', Buffer.from('isom')), box('moov'), box('mdat')]);
  const xmp = (text: string) => `http://ns.adobe.com/xap/1.0/\0<x:xmpmeta ${text}/>`;
  const avif = () => sharp(page.picture).avif({ effort: 0 }).toBuffer();
  const warned: [string, () => Promise<(Buffer | string)[]> | Buffer[], RegExp][] = [
    ['the second picture of an MPO', () => [jpeg, jpeg], /holds 2 pictures/],
    ['a full JPEG behind a small one', () => [small, jpeg], /holds 2 pictures/],
    ['the video of a JPEG', () => [jpeg, video], /video/],
    ['the video of an AVIF', async () => [await avif(), box('mpvd', video)], /video/],
    ['a gain map', () => [jpeg, withSegment(jpeg, 0xe1, xmp('hdrgm:Version="1.0"'))], /^[^\n]*gain map[^\n]*$/],
    ['a depth map', () => [withSegment(jpeg, 0xe1, xmp('GDepth:Format="RangeLinear"'))], /depth map/],
    ['a panorama', () => [withSegment(jpeg, 0xe1, xmp('GPano:ProjectionType="equirectangular"'))], /panorama/],
    ['layers', async () => [await tiffOf({ ...page, tags: { 37724: 'Adobe Photoshop' } })], /layers/],
    ['a place on the map', async () => [await tiffOf({ ...page, tags: { 34735: 1 } })], /GeoTIFF/],
    ['a page that looks like a thumbnail', async () => [await tiffOf(page, { ...page, width: 72 })], /smaller pages/],
    [
      'floating-point samples',
      async () => [await sharp(page.picture).toColourspace('scrgb').tiff({ compression: 'none' }).toBuffer()],
      /32 bits a sample, and copies have 8/,
    ],
    [
      'the second picture of an AVIF',
      async () => {
        // Unhidden, and without the reference that makes it an alpha plane, the second item is a picture of its own.
        const file = await sharp(page.picture).ensureAlpha(0.5).avif({ effort: 0 }).toBuffer();
        return [file.toString('latin1').replace('auxl', 'none').replaceAll('infe\x02\0\0\x01', 'infe\x02\0\0\0')];
      },
      /holds 2 pictures/,
    ],
    [
      'the depth map of an AVIF',
      async () => {
        const file = await sharp(page.picture).ensureAlpha(0.5).avif({ effort: 0 }).toBuffer();
        return [file.toString('latin1').replace('auxiliary:alpha', 'auxiliary:depth')];
      },
      /depth map/,
    ],
  ];
  for (const [name, build, words] of warned) {
    it(`is warned of: ${name}`, async () => assert.match(await warningsOf(...(await build())), words));
  }
});

describe("a lossy copy's size", () => {
  it("comes down to twice the original's where 42 dB allows", async () => {
    const plain = sharp(await picture(288, 192))
      .greyscale()
      .blur(0.8);
    const work = await publish(await save(plain.avif({ quality: 55, effort: 0 })), 50);
    const { file, bits } = await work.sell();
    const [before, after] = [(await stat(work.path)).size, (await stat(file)).size];
    assert.ok(after <= 2 * before, `${before} bytes became ${after}`);
    assert.ok((await qualityOf(work.path, file)).psnr >= 42);
    assertReads(await work.read(file), bits);
  });
});

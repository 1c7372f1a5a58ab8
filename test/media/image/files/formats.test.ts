import assert from 'node:assert/strict';
import { copyFile, readFile, stat, writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { crc32 } from 'node:zlib';
import sharp, { type Sharp } from 'sharp';
import { openPixels } from '../../../../scripts/eval/image/pixels';
import { qualityOf } from '../../../../scripts/eval/image/quality';
import { imageMedium } from '../../../../src/media/image';
import { imageAssembler } from '../../../../src/media/image/assembler';
import { decodeBmp } from '../../../../src/media/image/files/bmp';
import { looksLikeImage } from '../../../../src/media/image/files/recognise-format';
import { assertReads, fresh, picture, publish, save } from '../support';

/** JPEG XL is slow to load, and has tests of its own. */
const FORMATS = imageAssembler.formats.filter((name) => name !== 'jxl');
const small = async () => sharp(await picture(144, 96));

describe('picture formats', () => {
  const kinds: [string, string, (pipeline: Sharp) => Sharp][] = [
    ['a progressive JPEG', '.jpg', (p) => p.jpeg({ quality: 85, progressive: true })],
    ['a turned JPEG', '.jpg', (p) => p.withMetadata({ orientation: 6 }).jpeg({ quality: 92 })],
    ['a CMYK JPEG', '.jpg', (p) => p.toColourspace('cmyk').jpeg({ quality: 92 })],
    ['a wide-gamut PNG', '.png', (p) => p.withIccProfile('p3').png()],
    ['a 16-bit PNG', '.png', (p) => p.toColourspace('rgb16').png()],
    ['a grey PNG', '.png', (p) => p.toColourspace('b-w').png()],
    ['a WebP with alpha', '.webp', (p) => p.ensureAlpha(0.8).webp({ lossless: true })],
    ['a lossy WebP', '.webp', (p) => p.webp()],
    ['an AVIF', '.avif', (p) => p.avif({ effort: 0 })],
    ['a TIFF', '.tiff', (p) => p.tiff({ compression: 'lzw' })],
  ];
  for (const [name, extension, encode] of kinds) {
    it(`sells ${name} as the same kind of file, and traces it`, async () => {
      const work = await publish(await save(encode(await small())), 50);
      const { file, bits } = await work.sell();
      const [before, after] = await Promise.all(
        [work.path, file].map(async (path) => {
          const { format, width, height, space, depth, hasAlpha, icc, orientation = 1 } = await sharp(path).metadata();
          return { format, width, height, space, depth, hasAlpha, icc, orientation };
        }),
      );
      assert.deepEqual(after, before);
      assert.equal(extname(file), extension);
      assert.ok((await qualityOf(work.path, file)).psnr >= 42);
      if (extension === '.jpg') assert.ok((await stat(file)).size <= 1.5 * (await stat(work.path)).size);
      assertReads(await work.read(file), bits);
    });
  }

  it("turns inks with alpha into RGB, and leaves the inks' profile behind", async () => {
    const inks = (await small()).ensureAlpha(0.9).withIccProfile('cmyk').toColourspace('cmyk');
    const work = await publish(await save(inks.tiff({ compression: 'lzw' })), 50);
    const { space, hasAlpha, hasProfile } = await sharp((await work.sell()).file).metadata();
    assert.deepEqual({ space, hasAlpha, hasProfile }, { space: 'srgb', hasAlpha: true, hasProfile: false });
  });

  it('writes any format that is asked for', async () => {
    const work = await publish(await picture(144, 96), 50);
    for (const format of FORMATS) {
      const { file, bits } = await work.sell(1, format);
      assert.ok(looksLikeImage(await readFile(file)));
      assertReads(await work.read(file), bits);
    }
    await assert.rejects(work.sell(1, 'svg'), /cannot be written as "svg"/);
  });

  it('keeps the copyright and drops the place', async () => {
    const exif = { IFD0: { Copyright: 'Ada Example' }, IFD3: { GPSMapDatum: 'a private place' } };
    const work = await publish(await save((await small()).withExif(exif).jpeg()), 50);
    assert.ok((await readFile(work.path)).includes('a private place'));
    for (const format of ['jpeg', 'png', 'tiff', 'webp']) {
      const copy = await readFile((await work.sell(1, format)).file);
      assert.deepEqual([copy.includes('Ada Example'), copy.includes('a private place')], [true, false], format);
    }
  });

  it("keeps the credits among a JPEG's IPTC records, and drops the place and the date", async () => {
    const texts = { 55: '20240229', 80: 'Ada Example', 90: 'A private town', 116: 'All rights kept', 120: 'A lake' };
    const records = Buffer.concat(
      Object.entries(texts).flatMap(([id, text]) => [
        Buffer.of(0x1c, 2, Number(id), 0, text.length),
        Buffer.from(text),
      ]),
    );
    const resource = Buffer.from('Photoshop 3.0\x008BIM\x04\x04\0\0\0\0\0', 'latin1');
    const body = Buffer.concat([resource, Buffer.of(records.length), records]);
    const [plain, path] = [await (await small()).jpeg().toBuffer(), fresh()];
    await writeFile(path, [plain.subarray(0, 2), Buffer.of(0xff, 0xed, 0, body.length + 2), body, plain.subarray(2)]);
    const work = await publish(path, 50);
    for (const format of ['jpeg', 'tiff']) {
      const copy = await readFile((await work.sell(1, format)).file);
      const kept = Object.values(texts).filter((text) => copy.includes(text));
      assert.deepEqual(kept, ['Ada Example', 'All rights kept', 'A lake'], format);
    }
  });

  it('goes by the bytes, whatever the name', async () => {
    const path = fresh('我的 照片.jpg');
    await copyFile(await picture(144, 96), path);
    assert.equal((await (await imageMedium.open(path)).survey()).description, '144×96 PNG picture');
  });

  it('shows a preview upright', async () => {
    const turned = await save((await small()).withMetadata({ orientation: 6 }).jpeg());
    const { width, height } = await imageMedium.preview(turned);
    assert.deepEqual([width, height], [96, 144]);
  });

  it('decodes a run-length BMP with a palette', () => {
    const file = Buffer.alloc(62);
    file.write('BM');
    [62, 40, 3, 2, 0x80001, 1].forEach((value, i) => file.writeUInt32LE(value, 10 + 4 * i));
    file.set([255, 0, 0, 0, 0, 0, 255, 0], 54);
    const runs = Buffer.of(3, 0, 0, 0, 0, 3, 1, 0, 1, 0, 0, 1);
    const [red, blue] = [Buffer.of(255, 0, 0), Buffer.of(0, 0, 255)];
    const { samples } = decodeBmp(Buffer.concat([file, runs]), 'runs.bmp');
    assert.deepEqual(Buffer.from(samples), Buffer.concat([red, blue, red, blue, blue, blue]));
  });

  describe('refuses, with the cause,', () => {
    const refuses = (path: string, message: RegExp) =>
      assert.rejects(imageMedium.open(path), { name: 'ImageError', message });
    const written = async (bytes: Uint8Array | string) => {
      const path = fresh();
      await writeFile(path, bytes);
      return path;
    };

    it('text', async () => refuses(await written('BMW owners club'), /is not a PNG, JPEG/));

    it('an animation', async () => {
      const { data } = await openPixels(await picture(144, 96));
      const frames = sharp(data, { raw: { width: 144, height: 96, channels: 3, pageHeight: 48 } });
      await refuses(await save(frames.gif({ effort: 1 })), /animation of 2 frames/);
    });

    it('a truncated file of each format', async () => {
      const work = await publish(await picture(144, 96), 50);
      for (const format of FORMATS) {
        const whole = await readFile((await work.sell(1, format)).file);
        const path = await written(whole.subarray(0, Math.floor(0.7 * whole.length)));
        await refuses(path, /truncated or damaged/);
      }
    });

    it('too many pixels, from the header alone', async () => {
      const png = await readFile(await picture(144, 96));
      png.writeUInt32BE(20_000, 16);
      png.writeUInt32BE(20_000, 20);
      png.writeUInt32BE(crc32(png.subarray(12, 29)), 29);
      await refuses(await written(png), /400 megapixels \(20000×20000\); the limit is 120/);
    });
  });
});

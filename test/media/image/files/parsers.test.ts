import assert from 'node:assert/strict';
import { brotliCompressSync } from 'node:zlib';
import fc from 'fast-check';
import sharp from 'sharp';
import { rawFormatOf } from '../../../../src/media/image/files/inspect/camera-raw';
import { box, boxesOf } from '../../../../src/media/image/files/iso-boxes';
import { jpegLayout } from '../../../../src/media/image/files/jpeg-markers';
import { jxlHeader, jxlTags, tagJxl } from '../../../../src/media/image/files/jxl/container';
import { pictureStart } from '../../../../src/media/image/files/salvage/behind-junk';
import { readCredits } from '../../../../src/media/image/files/tiff';
import { behindThumbnail, tiffPages } from '../../../../src/media/image/files/tiff-directories';
import { picture } from '../support';
import { tiffOf } from './build-files';
import { damaged } from './damage';

function holds(file: Buffer, property: (bytes: Buffer) => void): void {
  fc.assert(fc.property(damaged(file), property), { seed: 1, numRuns: 500 });
}

describe('the parsers of picture files, given damaged ones,', () => {
  it("stay inside a TIFF's bytes", async () => {
    const page = { picture: await picture(64, 48), width: 4, tags: { 254: 1, 271: 'SONY', 315: 'Ada' } };
    const big = await sharp(page.picture).resize(4).tiff({ bigtiff: true }).toBuffer();
    for (const file of [await tiffOf({ ...page, child: page }, page), big]) {
      holds(file, (bytes) => {
        const pages = tiffPages(bytes);
        assert.ok(pages.every(({ offset }) => offset < bytes.length));
        assert.ok((behindThumbnail(pages)?.page ?? -1) < pages.length);
        assert.ok((readCredits(bytes).artist ?? '').length <= bytes.length);
        assert.notEqual(rawFormatOf(bytes), 'CR3');
      });
    }
  });

  it("leave a TIFF's circle of pages", async () => {
    const file = await tiffOf({ picture: await picture(64, 48) });
    file.copy(file, file.length - 4, 4, 8);
    assert.equal(tiffPages(file).length, 1);
  });

  it("stay inside a JPEG's bytes", async () => {
    const file = await sharp(await picture(64, 48))
      .jpeg({ progressive: true })
      .toBuffer();
    holds(file, (bytes) => {
      const { end, closed, firstScan } = jpegLayout(bytes);
      assert.ok(firstScan <= end && end <= bytes.length);
      if (closed) assert.equal(bytes.readUInt16BE(end), 0xffd9);
      assert.ok((pictureStart(Buffer.concat([Buffer.from('junk'), bytes])) ?? 4) >= 4);
    });
  });

  it("stay inside a JPEG XL's boxes", () => {
    // The header that libjxl gives a lossy picture with alpha.
    const tagged = tagJxl(Buffer.from('ff0af84fb013004880100048', 'hex'), { orientation: 1, artist: 'Ada' });
    const file = Buffer.concat([tagged, box('brob', Buffer.from('xml '), brotliCompressSync('<rights/>'))]);
    assert.deepEqual(jxlHeader(file), { lossy: true, otherChannels: 0, bits: 8 });
    assert.equal(jxlTags(file).xmp?.toString(), '<rights/>');
    holds(file, (bytes) => {
      assert.ok(boxesOf(bytes).reduce((sum, { body }) => sum + 8 + body.length, 0) <= bytes.length);
      assert.ok(jxlHeader(bytes).bits <= 64);
      assert.ok((jxlTags(bytes).exif?.length ?? 0) <= bytes.length);
    });
  });
});

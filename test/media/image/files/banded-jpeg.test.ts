import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import sharp, { type Sharp } from 'sharp';
import { writeBandedJpeg } from '../../../../src/media/image/files/banded-jpeg';
import { encodeJpeg } from '../../../../src/media/image/files/jpeg';
import { parseBase } from '../../../../src/media/image/mark/assembly/base-format';
import { partsOf, restorePixels, type PictureParts } from '../../../../src/media/image/mark/assembly/restore-pixels';
import { picture, publish, save } from '../support';

const XMP = '<x:xmpmeta xmlns:x="adobe:ns:meta/" xmlns:dc="http://purl.org/dc/elements/1.1/" dc:rights="Mine"/>';

async function tiled(width: number, height: number): Promise<Sharp> {
  return sharp(await picture()).extend({ right: width - 288, bottom: height - 192, extendWith: 'repeat' });
}

async function partsFor(pipeline: Sharp): Promise<PictureParts> {
  const { base, blocks } = await publish(await save(pipeline));
  return partsOf(
    parseBase(readFileSync(base)),
    blocks.map(([zero]) => zero),
  );
}

describe('a JPEG that is written in bands', () => {
  const kinds: [string, number, number, (pipeline: Sharp) => Sharp][] = [
    ['subsampled colour and tags', 3203, 523, (p) => p.withIccProfile('p3').withXmp(XMP).jpeg({ quality: 95 })],
    ['full colour', 1001, 901, (p) => p.jpeg({ quality: 95, chromaSubsampling: '4:4:4' })],
    ['more bands of grey than restart markers', 12_501, 601, (p) => p.toColourspace('b-w').jpeg({ quality: 95 })],
  ];
  for (const [name, width, height, encode] of kinds) {
    it(`has the pixels of one written whole, with ${name}`, async () => {
      const parts = await partsFor(encode(await tiled(width, height)));
      const { source } = parts.base.header;
      const banded = await writeBandedJpeg(parts);
      assert.ok(banded && banded.length <= 1.5 * source.bytes);
      const whole = await encodeJpeg(await restorePixels(parts), source.tags, source);
      const [found, wanted] = await Promise.all(
        [banded, whole].map(async (file) => {
          const { icc, xmp, height } = await sharp(file).metadata();
          return { tags: { icc, xmp, height }, pixels: await sharp(file, { ignoreIcc: true }).raw().toBuffer() };
        }),
      );
      assert.deepEqual(found.tags, wanted.tags);
      assert.equal(found.tags.icc?.toString('base64'), source.tags.icc);
      assert.ok(found.pixels.equals(wanted.pixels));
    });
  }

  it('is not, if it is so smooth that fitted tables save much', async () => {
    const flat = sharp({ create: { width: 900, height: 700, channels: 3, background: 'teal' } });
    assert.equal(await writeBandedJpeg(await partsFor(flat.jpeg())), undefined);
  });
});

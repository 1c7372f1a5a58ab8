import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import sharp from 'sharp';
import { qualityOf } from '../../../../scripts/eval/image/quality';
import { mediumOf } from '../../../../src/media';
import { loadPicture } from '../../../../src/media/image/files/decode';
import { encodeJxl, type JxlQuality } from '../../../../src/media/image/files/jxl/codec';
import { assertReads, fresh, picture, publish, save } from '../support';
import { written } from './build-files';

async function jxlOf(path: string, quality: JxlQuality): Promise<string> {
  const { raster } = await loadPicture(path, 'work');
  return written(await encodeJxl(raster, { orientation: 1, copyright: '© Ada Example' }, quality));
}

describe('JPEG XL', () => {
  for (const quality of [90, 'lossless'] as const) {
    it(`is sold as JPEG XL with its credits, audited and traced: ${quality}`, async () => {
      const work = await publish(await jxlOf(await picture(), quality));
      assert.equal(await mediumOf(work.path), 'image');
      assert.equal((await work.original.survey()).description, '288×192 JPEG XL picture');
      assert.equal(await work.original.matches(work.marking, work.base, work.blocks), true);
      const { file, bits } = await work.sell();
      assert.equal(extname(file), '.jxl');
      const [before, after] = [await loadPicture(work.path, 'work'), await loadPicture(file, 'work')];
      assert.equal(before.source.lossy, quality !== 'lossless');
      assert.deepEqual([after.raster.alpha, after.source.tags.copyright], [false, '© Ada Example']);
      assert.ok((await qualityOf(work.path, file)).psnr >= 42);
      assertReads(await work.read(file), bits);
    });
  }

  it('keeps transparency', async () => {
    const work = await publish(await jxlOf(await save(sharp(await picture()).ensureAlpha(0.8)), 'lossless'));
    const { raster } = await loadPicture((await work.sell()).file, 'work');
    assert.deepEqual([raster.alpha, raster.samples[3]], [true, 204]);
  });

  it('is read as a leak when it is cut short, and refused as a work', async () => {
    const work = await publish(await picture(768, 512));
    const { file, bits } = await work.sell(1, 'jxl');
    const whole = await readFile(file);
    const short = await written(whole.subarray(0, 0.75 * whole.length));
    assertReads(await work.read(short), bits);
    await assert.rejects(loadPicture(short, 'work'), /truncated or damaged JPEG XL/);
  });

  it('warns that a copy has 8 bits, and gives 16 as a PNG', async function () {
    if (!spawnSync('ffmpeg', ['-encoders']).stdout?.includes('libjxl')) this.skip();
    const path = fresh('deep.jxl');
    execFileSync('ffmpeg', ['-v', 'error', '-i', await picture(), '-pix_fmt', 'rgb48le', path]);
    const work = await publish(path);
    assert.match((await work.original.survey()).warnings?.join() ?? '', /16 bits a sample, and copies have 8/);
    assert.equal((await sharp((await work.sell(1, 'png')).file).metadata()).depth, 'ushort');
  });
});

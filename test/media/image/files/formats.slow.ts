import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { edit, openPixels } from '../../../../scripts/eval/image/pixels';
import { qualityOf } from '../../../../scripts/eval/image/quality';
import { imageMedium } from '../../../../src/media/image';
import { loadPicture } from '../../../../src/media/image/files/decode';
import { alphaOf } from '../../../../src/media/image/raster';
import { DEFAULT_GOAL, plan } from '../../../../src/tardos';
import { assertReads, picture, publish, save, sharedMedia } from '../support';

const folder = sharedMedia('formats');

(folder ? describe : describe.skip)('pictures as people have them', () => {
  for (const name of folder ? readdirSync(folder) : []) {
    const path = join(folder!, name);
    if (name.startsWith('animated')) {
      it(`${name} is refused as a work, and read as a leak`, async () => {
        await assert.rejects(imageMedium.open(path), /is an animation/);
        assert.deepEqual(await (await publish(await picture())).read(path), { kind: 'unrelated' });
      });
      continue;
    }

    it(`${name} sells, keeps what it had, and traces`, async () => {
      const work = await publish(path, plan(DEFAULT_GOAL).positions);
      const { maxPositions, warnings = [] } = await work.original.survey();
      assert.ok(maxPositions >= work.marking.positions);
      assert.equal(/gain map/.test(warnings.join()), name.includes('gainmap'));
      assert.doesNotMatch(warnings.join(), /video|pictures|pages|layers|depth/);
      assert.equal(await work.original.matches(work.marking, work.base, work.blocks), true);
      const { file, bits } = await work.sell();

      const [before, after] = [await loadPicture(path, 'work'), await loadPicture(file, 'work')];
      const [had, has] = [before, after].map(({ raster, source }) => {
        const { orientation, icc, copyright, artist } = source.tags;
        return { ...raster, samples: undefined, orientation, icc, copyright, artist };
      });
      assert.deepEqual(has, had);
      assert.equal(after.source.container, before.source.container.replace('heic', 'jpeg'));
      if (before.raster.alpha) assert.equal(Buffer.compare(...alphas(before, after)), 0);
      if (before.source.container === 'jpeg') assert.ok(statSync(file).size <= 1.5 * statSync(path).size);
      const { psnr, ssim } = await qualityOf(path, file);
      assert.ok(psnr >= 42 && ssim >= 0.98, `${psnr} dB, SSIM ${ssim}`);

      assertReads(await work.read(file), bits, 0.97);
      // An editor turns these upright, into RGB and onto white, so the leak is stored quite unlike the original.
      if (had.orientation !== 1 || had.colour === 'cmyk' || had.alpha) {
        assertReads(await work.read(await save(edit(await openPixels(file)).jpeg({ quality: 75 }))), bits, 0.9);
      }
      assert.deepEqual(await work.read(path), { kind: 'unmarked' });
    });
  }

  it('reads a leak that is stored sideways, with a tag that turns it back', async () => {
    const work = await publish(join(folder!, 'small.heic'), 500);
    const { file, bits } = await work.sell();
    const sideways = await sharp(file).rotate(270).toBuffer();
    const leak = await save(sharp(sideways).withMetadata({ orientation: 6 }).jpeg());
    assert.equal(assertReads(await work.read(leak), bits).summary, 'the whole picture, at its own size');
  });
});

function alphas(...pictures: Awaited<ReturnType<typeof loadPicture>>[]): [Buffer, Buffer] {
  const [a, b] = pictures.map(({ raster }) => Buffer.from(alphaOf(raster).samples.buffer));
  return [a, b];
}

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import sharp from 'sharp';
import { openPixels } from '../../../../scripts/eval/image/pixels';
import { qualityOf } from '../../../../scripts/eval/image/quality';
import { InputError, ProtocolError } from '../../../../src/errors';
import { imageMedium } from '../../../../src/media/image';
import { imageAssembler } from '../../../../src/media/image/assembler';
import { loadPicture } from '../../../../src/media/image/files/decode';
import { drawLayout, drawPattern, gridSize, layoutSeed } from '../../../../src/media/image/mark/assembly/node-layout';
import { brightnessRows, rowsOf } from '../../../../src/media/image/planar-rows';
import type { BlockPair } from '../../../../src/media/medium';
import { SplineGrid } from '../../../../src/media/signal/spline-grid';
import { seededRandom } from '../../../../src/tardos';
import { fresh, picture, publish, save, type Work } from '../support';

describe('splitting a picture', () => {
  let work: Work;
  before(async () => {
    work = await publish(await picture());
  });

  it('gives copies at 42 dB and an SSIM of 0.98, by day and by night', async () => {
    const night = await publish(await save(sharp(work.path).linear(0.3, -20).png()));
    for (const each of [work, night]) {
      const { psnr, ssim } = await qualityOf(each.path, (await each.sell()).file);
      assert.ok(psnr >= 42 && psnr < 50 && ssim >= 0.98, `${psnr} dB, SSIM ${ssim}`);
    }
  });

  it('leaves a base that is far from the picture, and holds nothing of its nodes', async () => {
    const { psnr } = await qualityOf(work.path, work.base);
    assert.ok(psnr < 20, `${psnr} dB`);
    // Halved, so that no colour clips once the base is put on mid-grey.
    const soft = await publish(await save(sharp(work.path).linear(0.5, 60).png()));
    const { raster } = await loadPicture(soft.base, 'leak');
    const nodes = new SplineGrid(raster, gridSize(raster, 200)).fit(brightnessRows(raster, rowsOf(raster)));
    const power = nodes.reduce((sum, node) => sum + (node - 128) ** 2, 0) / nodes.length;
    assert.ok(Math.sqrt(power) < 0.25, `the base's nodes stray by ${Math.sqrt(power)} levels`);
  });

  it('keeps the layout and the signs of format version 1', () => {
    const { key } = work.marking;
    const size = gridSize({ width: 768, height: 512 }, 2000);
    assert.deepEqual(size, { width: 256, height: 170 });
    const { slots } = drawLayout(layoutSeed(key), size, 2000);
    const signs = drawPattern(key, new Float32Array(1000).fill(1));
    const digest = createHash('sha256').update(`${slots.join()} ${signs.join()}`).digest('hex');
    assert.equal(digest, 'ed1a2d5de084250d4922fdced480f939cfebc53f83ae55a73236e5660ba1b7de');
  });

  it('gives each node to one position', () => {
    const { slots } = drawLayout(new Uint8Array(32), { width: 37, height: 23 }, 100);
    assert.deepEqual([...slots.filter((node) => node >= 0).sort()], [...Array(37 * 23).keys()]);
  });

  it('refuses a code that is too long for the picture', async () => {
    const { maxPositions } = await work.original.survey();
    const marking = { ...work.marking, positions: maxPositions + 1 };
    await assert.rejects(work.original.split(marking, fresh()), (error) => error instanceof InputError);
  });

  it('finds no room in a blank picture', async () => {
    const blank = await save(sharp({ create: { width: 300, height: 200, channels: 3, background: 'white' } }).png());
    const { maxPositions, description } = await (await imageMedium.open(blank)).survey();
    assert.deepEqual([maxPositions, description], [0, 'blank 300×200 PNG picture']);
  });

  it('refuses to assemble too few blocks, a short one, or a later format', async () => {
    const blocks = work.blocks.map(([zero]) => zero);
    await assert.rejects(imageAssembler.assemble(work.base, blocks.slice(1), fresh()), /has 200 blocks, not 199/);
    await assert.rejects(imageAssembler.assemble(work.base, blocks.with(3, Buffer.of(1)), fresh()), ProtocolError);
    const later = fresh();
    await writeFile(later, (await readFile(work.base)).fill(3, 8, 9));
    await assert.rejects(imageAssembler.assemble(later, blocks, fresh()), /format version 3/);
  });

  describe('under audit', () => {
    const matches = (base: string, blocks: readonly BlockPair[]) => work.original.matches(work.marking, base, blocks);

    it('matches itself', async () => {
      assert.equal(await matches(work.base, work.blocks), true);
    });

    it('matches for a Judge whose decoder rounds every sample differently', async () => {
      const { width, height, data } = await openPixels(work.path);
      const random = seededRandom(1);
      for (const shift of [() => random.below(3) - 1, () => 1, () => -1]) {
        const theirs = Uint8ClampedArray.from(data, (value) => value + shift());
        const judge = await imageMedium.open(await save(sharp(theirs, { raw: { width, height, channels: 3 } }).png()));
        assert.equal(await judge.matches(work.marking, work.base, work.blocks), true);
      }
    });

    it('does not match with one pair swapped, made equal, or left out', async () => {
      const [zero, one] = work.blocks[7];
      assert.equal(await matches(work.base, work.blocks.with(7, [one, zero])), false);
      assert.equal(await matches(work.base, work.blocks.with(7, [one, one])), false);
      assert.equal(await matches(work.base, work.blocks.slice(1)), false);
    });

    it("does not match another picture's base, or a file that is no base", async () => {
      assert.equal(await matches((await publish(await picture(288, 192, 2))).base, work.blocks), false);
      assert.equal(await matches(work.path, work.blocks), false);
    });
  });
});

import assert from 'node:assert/strict';
import { readFile, writeFile } from 'node:fs/promises';
import sharp from 'sharp';
import { tuner } from '../../../../scripts/eval/image/hostile';
import { edit } from '../../../../scripts/eval/image/pixels';
import { qualityOf } from '../../../../scripts/eval/image/quality';
import { byLattice, storedPixels } from '../../../../scripts/eval/image/removals';
import { imageMedium } from '../../../../src/media/image';
import { loadPicture } from '../../../../src/media/image/files/decode';
import { findLattice, statedLattice } from '../../../../src/media/image/mark/codec-lattice';
import { OriginalImage } from '../../../../src/media/image/original';
import { seededRandom } from '../../../../src/tardos';
import { fresh, lootOf, picture, publish, save, shareRead } from '../support';

const jpegOf = async (quality: number): Promise<string> => save(sharp(await picture()).jpeg({ quality }));
const surveyOf = async (path: string) => (await imageMedium.open(path)).survey();

describe("a JPEG's lattice", () => {
  let jpeg: string;
  before(async () => {
    jpeg = await jpegOf(75);
  });

  it('is read from the file, past padding, and is unknown in a file without tables', async () => {
    const file = await readFile(await jpegOf(50));
    // Annex K of the standard.
    const { steps } = statedLattice(file);
    assert.deepEqual([...steps.slice(0, 10), steps[56], steps[63]], [16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 72, 99]);
    const padded = Buffer.concat([file.subarray(0, 2), Buffer.of(0xff, 0xff), file.subarray(2)]);
    assert.deepEqual(statedLattice(padded).steps, steps);
    for (const end of [0, 5, 30]) assert.equal(statedLattice(file.subarray(0, end)).steps[0], Infinity);
  });

  it('is found again in a cropped PNG, and not in a picture that never was a JPEG', async () => {
    const cropped = await save(sharp(jpeg).extract({ left: 3, top: 5, width: 280, height: 180 }).png());
    const found = findLattice((await loadPicture(cropped, 'work')).raster);
    const { steps } = statedLattice(await readFile(jpeg));
    assert.deepEqual([found?.left, found?.top, found?.steps.slice(0, 3)], [-3, -5, steps.slice(0, 3)]);
    assert.equal(findLattice((await loadPicture(await picture(), 'work')).raster), undefined);
  });

  /** The share of the bits that is read after a Buyer has decoded their copy, and added noise down to 40 dB. */
  async function afterDecoding(path: string, version: 1 | 2): Promise<number> {
    const work = await publish(path, 200, version);
    const copy = await work.sell();
    const tune = tuner(await byLattice(lootOf(work, copy), jpeg), await storedPixels(path), 40);
    const shares: number[] = [];
    for (const factor of [0, 0.1])
      shares.push(shareRead(await work.read(await save(edit(tune(factor)).png())), copy.bits));
    return Math.min(...shares);
  }

  it('gives a mark of version 1 away, and not one of version 2', async () => {
    assert.ok((await afterDecoding(jpeg, 1)) < 0.7);
    assert.ok((await afterDecoding(jpeg, 2)) > 0.85);
  });

  it('is hidden in a PNG that was that JPEG too, within 42 dB', async () => {
    const png = await save(sharp(jpeg).png());
    assert.ok((await afterDecoding(png, 2)) > 0.8);
    const { psnr, ssim } = await qualityOf(png, (await (await publish(png)).sell()).file);
    assert.ok(psnr >= 42 && ssim >= 0.98, `${psnr} dB, SSIM ${ssim}`);
  });

  it('is hidden within 40 dB under quality 90, and within 42 dB from there on', async () => {
    for (const quality of [40, 75, 90]) {
      const work = await publish(await jpegOf(quality));
      const { psnr, ssim } = await qualityOf(work.path, (await work.sell()).file);
      assert.ok(psnr >= (quality < 90 ? 40 : 42) && ssim >= 0.98, `quality ${quality}: ${psnr} dB, SSIM ${ssim}`);
      assert.deepEqual(await work.read(work.path), { kind: 'unmarked' });
    }
  });

  it('passes the audit of a Judge whose decoder rounds every sample differently', async () => {
    const random = seededRandom(1);
    for (const path of [jpeg, await jpegOf(30)]) {
      const work = await publish(path);
      const { raster, source } = await loadPicture(path, 'work');
      for (const shift of [() => random.below(3) - 1, () => 1]) {
        const samples = new Uint8Array(Uint8ClampedArray.from(raster.samples, (value) => value + shift()));
        const judge = new OriginalImage(
          { raster: { ...raster, samples }, source },
          statedLattice(await readFile(path)),
        );
        assert.equal(await judge.matches(work.marking, work.base, work.blocks), true);
      }
    }
  });

  it("fails the audit with another version's split, or with only the version byte changed", async () => {
    const [first, second] = [await publish(jpeg, 200, 1), await publish(jpeg, 200, 2)];
    assert.deepEqual([(await readFile(first.base))[8], (await readFile(second.base))[8]], [1, 2]);
    assert.equal(await first.original.matches(first.marking, first.base, first.blocks), true);
    const [raised, lowered] = [fresh(), fresh()];
    await writeFile(raised, (await readFile(first.base)).fill(2, 8, 9));
    await writeFile(lowered, (await readFile(second.base)).fill(1, 8, 9));
    assert.equal(await second.original.matches(second.marking, raised, first.blocks), false);
    assert.equal(await second.original.matches(second.marking, lowered, second.blocks), false);
  });
});

describe('the survey of a picture whose mark can be taken out', () => {
  it('has no warning for a photo or its JPEG, but counts only the capacity under the dither', async () => {
    const [photo, jpeg] = [await surveyOf(await picture()), await surveyOf(await jpegOf(75))];
    assert.deepEqual([photo.warnings, jpeg.warnings], [[], []]);
    assert.ok(jpeg.capacity < 0.7 * photo.capacity, `${jpeg.capacity} against ${photo.capacity}`);
  });

  it('warns of lossy WebP and AVIF, and of a JPEG that was a coarser one, and lowers their capacity', async () => {
    const fine = await surveyOf(await jpegOf(95));
    const exposed = [
      sharp(await picture()).webp({ quality: 80 }),
      sharp(await picture()).avif({ effort: 0 }),
      sharp(await jpegOf(60)).jpeg({ quality: 95 }),
    ];
    for (const pipeline of exposed) {
      const { warnings, capacity } = await surveyOf(await save(pipeline));
      assert.match(String(warnings), /compression has left traces/);
      assert.ok(capacity < 0.7 * fine.capacity, `${capacity} against ${fine.capacity}`);
    }
  });

  it('warns of a picture with too little detail to keep a leaker from smoothing it, and lowers its capacity', async () => {
    const photo = await picture();
    const [clear, foggy] = [await surveyOf(photo), await surveyOf(await save(sharp(photo).linear(0.25, 96).png()))];
    assert.match(String(foggy.warnings), /little detail/);
    assert.ok(foggy.capacity < 0.5 * clear.capacity, `${foggy.capacity} against ${clear.capacity}`);
  });

  it('warns of a palette, and of a picture that is mostly flat', async () => {
    const photo = await picture();
    for (const pipeline of [
      sharp(photo).png({ palette: true }),
      sharp(photo).extend({ right: 400, background: 'white' }),
    ]) {
      assert.match(String((await surveyOf(await save(pipeline))).warnings), /flat or few colours/);
    }
  });
});

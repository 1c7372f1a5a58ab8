/** Property tests that feed cut and altered files to the decoders. */
import assert from 'node:assert/strict';
import { readFile, writeFile } from 'node:fs/promises';
import fc from 'fast-check';
import sharp, { type Sharp } from 'sharp';
import { CardmarkError, UnknownVersionError } from '../../../../src/errors';
import { imageMedium } from '../../../../src/media/image';
import { imageAssembler } from '../../../../src/media/image/assembler';
import { decodePicture } from '../../../../src/media/image/files/decode';
import { lossesOf } from '../../../../src/media/image/files/inspect/losses';
import { fresh, picture, publish, save, type Work } from '../support';

/** No decoder may keep more than this for a file of a few kilobytes whose header was within the pixel limit. */
const MOST_GROWTH = 1e9;

/** Headers and directories lie at the two ends of a file, so most damage goes there. */
export function damaged(file: Uint8Array): fc.Arbitrary<Buffer> {
  const last = file.length - 1;
  const near = Math.min(last, 400);
  const place = fc.oneof(
    fc.nat(Math.min(last, 60)),
    fc.nat(near),
    fc.nat(last),
    fc.integer({ min: last - near, max: last }),
  );
  const edits = fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1, maxLength: 4 });
  return fc.oneof(
    place.map((length) => Buffer.from(file.subarray(0, length))),
    ...Array.from({ length: 3 }, () =>
      edits.map((changes) => changes.reduce((bytes, [at, value]) => bytes.fill(value, at, at + 1), Buffer.from(file))),
    ),
  );
}

export function describeDamage(numRuns: number): void {
  /** Each run must succeed or raise a one-line error of cardmark's own, and some must do the latter. */
  async function survives(file: Uint8Array, use: (bytes: Buffer) => Promise<unknown>, runs = numRuns): Promise<void> {
    const before = process.memoryUsage.rss();
    let refusals = 0;
    const property = fc.asyncProperty(damaged(file), async (bytes) => {
      await use(bytes).catch((error: unknown) => {
        if (!(error instanceof CardmarkError)) throw error;
        assert.doesNotMatch(error.message, /\n/);
        refusals++;
      });
      assert.ok(process.memoryUsage.rss() - before < MOST_GROWTH);
    });
    await fc.assert(property, { seed: 1, numRuns: runs });
    assert.ok(refusals > 0);
  }

  describe(`damaged picture files, ${numRuns} of each kind`, () => {
    let work: Work;
    const path = fresh();
    before(async () => {
      const xmp =
        '<x:xmpmeta xmlns:x="adobe:ns:meta/" xmlns:dc="http://purl.org/dc/elements/1.1/">' +
        '<dc:rights>Ada</dc:rights></x:xmpmeta>';
      const tagged = sharp(await picture(64, 48)).withExif({ IFD0: { Copyright: 'Ada' } });
      work = await publish(await save(tagged.withXmp(xmp).withIccProfile('p3').png()), 16);
    });

    // Each JPEG XL file takes a thread, which is slow to start.
    for (const format of imageAssembler.formats.filter((name) => name !== 'jxl' || numRuns > 100)) {
      it(`open or are refused: ${format}`, async () => {
        const file = await readFile((await work.sell(1, format)).file);
        const open = async (bytes: Buffer) => lossesOf(bytes, 'damaged', await decodePicture(bytes, 'damaged', 'work'));
        await survives(file, open, format === 'jxl' ? 25 : numRuns);
      });
    }

    it('assemble or are refused, and never upset an audit: the base', async () => {
      const blocks = work.blocks.map(([zero]) => zero);
      await survives(await readFile(work.base), async (bytes) => {
        await writeFile(path, bytes);
        await work.original.matches(work.marking, path, work.blocks).catch((error: unknown) => {
          assert.ok(error instanceof UnknownVersionError, String(error));
        });
        await imageAssembler.assemble(path, blocks, fresh());
      });
    });

    it('assemble or are refused, and never upset an audit: a block', async () => {
      const [[zero, one], ...rest] = work.blocks;
      await survives(zero, async (bytes) => {
        await assert.doesNotReject(work.original.matches(work.marking, work.base, [[bytes, one], ...rest]));
        await imageAssembler.assemble(work.base, [bytes, ...rest.map(([block]) => block)], path);
      });
    });

    const salvaged: Record<string, (pipeline: Sharp) => Sharp> = {
      'an interlaced PNG': (p) => p.png({ progressive: true }),
      'a progressive JPEG': (p) => p.jpeg({ progressive: true }),
      'a WebP': (p) => p.webp(),
    };
    for (const [name, encode] of Object.entries(salvaged)) {
      it(`are decoded in part or refused: ${name} as a leak`, async () => {
        const file = await encode(sharp(work.path)).toBuffer();
        await survives(file, (bytes) => decodePicture(bytes, 'damaged', 'leak'));
      });
    }

    it('are read or refused: a leak', async () => {
      await survives(await readFile((await work.sell(1, 'jpeg')).file), async (bytes) => {
        await writeFile(path, bytes);
        await work.read(path);
        await imageMedium.preview(path);
      });
    });
  });
}

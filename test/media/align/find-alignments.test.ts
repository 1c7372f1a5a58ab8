import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import sharp, { type Sharp } from 'sharp';
import { busyPicture } from '../../../scripts/eval/image/ordinary';
import { edit } from '../../../scripts/eval/image/pixels';
import { findAlignments } from '../../../src/media/align/find-alignments';
import { guessFromSmallFeatures } from '../../../src/media/align/guess-from-features';
import { guessFromInset } from '../../../src/media/align/guess-from-inset';
import { apply, type Homography } from '../../../src/media/align/homography';
import { referencesOf, type Reference } from '../../../src/media/align/reference-pyramid';
import { loadPicture } from '../../../src/media/image/files/decode';
import { renderPlanes } from '../../../src/media/image/files/render-planes';
import { loadLeak } from '../../../src/media/image/read/load-leak';
import { seededRandom } from '../../../src/tardos';
import { picture, save } from '../image/support';

const CANVAS = { width: 600, height: 400 };
const CENTRE = [400, 150];

async function referencesFor(path: string): Promise<Reference[]> {
  const { raster, source } = await loadPicture(path, 'work');
  return referencesOf(await renderPlanes(raster, source.tags, { width: raster.width, height: raster.height }));
}

async function pasted(inset: Sharp) {
  const { data: input, info } = await inset.png().toBuffer({ resolveWithObject: true });
  const [left, top] = [CENTRE[0] - (info.width >> 1), CENTRE[1] - (info.height >> 1)];
  const canvas = edit(busyPicture(CANVAS.width, CANVAS.height, seededRandom(1)));
  return loadLeak(await save(canvas.composite([{ input, left, top }]).jpeg({ quality: 85 })));
}

async function first<T>(found: AsyncGenerator<T>): Promise<T | undefined> {
  for await (const one of found) return one;
  return undefined;
}

/** Checks where a point on the original's middle row lands, in pixels from the inset's centre. */
function assertLands(map: Homography | undefined, x: number, offset: number, tolerance: number) {
  assert.ok(map, 'nothing was found');
  const [u, v] = apply(map, [x, 0]);
  const [dx, dy] = [((u + 1) * CANVAS.width) / 2 - CENTRE[0], ((v + 1) * CANVAS.height) / 2 - CENTRE[1]];
  assert.ok(Math.hypot(dx - offset, dy) < tolerance, `it lands at ${dx}, ${dy}`);
}

describe('a small picture inside a busy one', () => {
  let smooth: string;
  let references: Reference[];
  before(async () => {
    smooth = await save(sharp(await picture(576, 384)).blur(5));
    references = await referencesFor(smooth);
  });

  it('is found to within a pixel, though it is smooth', async () => {
    const found = await first(findAlignments(references, await pasted(sharp(smooth).resize(120))));
    assertLands(found?.map, 1, 60, 1);
  });

  it('is found mirrored', async () => {
    const found = await first(guessFromInset(references, await pasted(sharp(smooth).resize(210).flop())));
    assertLands(found?.map, 1, -105, 8);
  });

  it('is found upside down', async () => {
    const detailed = await picture(576, 384);
    const leak = await pasted(sharp(detailed).resize(300).rotate(180));
    assertLands((await first(guessFromSmallFeatures(await referencesFor(detailed), leak)))?.map, 1, -150, 8);
  });

  it('is not looked for if the original is a mere strip', async () => {
    const strip = await referencesFor(await save(sharp(smooth).resize(3000, 5, { fit: 'fill' })));
    assert.equal(await first(guessFromInset(strip, await pasted(sharp(smooth).resize(120)))), undefined);
  });

  it('is not found in a blank page, whose texture is nothing', async () => {
    const page = sharp({ create: { ...CANVAS, channels: 3, background: '#ddd' } }).png();
    assert.equal(await first(guessFromInset(references, await loadLeak(await save(page)))), undefined);
  });
});

describe('OpenCV', () => {
  it("leaves a program's own failures to that program", () => {
    const script = `require('./src/media/align/opencv').findFeatures(new Uint8ClampedArray(1), { width: 1, height: 1 }, 1)
      .catch(() => undefined)
      .then(() => console.log(['uncaughtException', 'unhandledRejection'].map((event) => process.listenerCount(event)).join()))`;
    const cwd = join(__dirname, '../../..');
    assert.equal(execFileSync(process.execPath, ['-r', 'tsx/cjs', '-e', script], { cwd, encoding: 'utf8' }), '0,0\n');
  });
});

import assert from 'node:assert/strict';
import sharp from 'sharp';
import { referencesOf } from '../../../../src/media/align/reference-pyramid';
import { refineAlignment } from '../../../../src/media/align/refine-alignment';
import { loadPicture } from '../../../../src/media/image/files/decode';
import { renderPlanes } from '../../../../src/media/image/files/render-planes';
import { drawMark, measureGrid } from '../../../../src/media/image/mark/draw-mark';
import { detectShrunkMark } from '../../../../src/media/image/read/detect-shrunk-mark';
import { loadLeak } from '../../../../src/media/image/read/load-leak';
import { subtractOriginal } from '../../../../src/media/image/read/subtract-original';
import { assertReads, picture, publish, save } from '../support';

describe('the reading on wavelets', () => {
  for (const background of ['black', 'white', '#7b90c3']) {
    it(`gives finite votes where picture and leak are wholly ${background}`, async () => {
      const flat = [
        { input: { create: { width: 120, height: 192, channels: 3 as const, background } }, left: 0, top: 0 },
      ];
      const painted = (path: string): Promise<string> => save(sharp(path).composite(flat).removeAlpha().png());
      const work = await publish(await painted(await picture()));
      const { file, bits } = await work.sell();
      const original = await loadPicture(work.path, 'work');
      const { raster, source } = original;
      const measured = measureGrid(original, work.marking, (size) => renderPlanes(raster, source.tags, size));
      const mark = await drawMark(measured, raster, work.marking);
      const leak = await loadLeak(await painted(file));
      const alignment = await refineAlignment(referencesOf(mark.planes)[0], leak, [1, 0, 0, 0, 1, 0, 0, 0, 1]);

      const found = detectShrunkMark(mark, subtractOriginal(mark, alignment!), work.marking.biases);
      assert.ok(found, 'no mark was found');
      assert.ok([found.evidence, ...found.word.values, ...found.word.noise].every(Number.isFinite));
      assertReads({ kind: 'marked', word: found.word, regions: [], summary: '' }, bits);
    });
  }
});

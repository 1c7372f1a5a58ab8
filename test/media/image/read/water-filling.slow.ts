import assert from 'node:assert/strict';
import sharp from 'sharp';
import { tuner } from '../../../../scripts/eval/image/hostile';
import { edit } from '../../../../scripts/eval/image/pixels';
import { byWaterFilling, storedPixels } from '../../../../scripts/eval/image/removals';
import type { Reading } from '../../../../src/media/medium';
import { judgeFingerprint } from '../../../../src/tardos';
import { range } from '../../../tardos/support';
import { lootOf, picture, publish, save, type Work } from '../support';

const POSITIONS = 1879;

describe('a leaker who shrinks and drowns each wavelet of a soft picture, within 33 dB', () => {
  let path: string;
  before(
    async () =>
      (path = await save(
        sharp(await picture(768, 512))
          .blur(1.5)
          .linear(0.88, 15)
          .png(),
      )),
  );

  async function attack(work: Work, sold: { blocks: Uint8Array[] }): Promise<string> {
    const removal = await byWaterFilling(lootOf(work, sold), 34, true);
    return save(edit(tuner(removal, await storedPixels(path))(1)).png());
  }

  function convicts({ marking: { biases } }: Work, reading: Reading, bits: number[]): boolean {
    if (reading.kind !== 'marked') return false;
    const scored = { word: reading.word, biases, positions: range(0, POSITIONS), decoder: 'likelihood' as const };
    return judgeFingerprint({ ...scored, bits: Uint8Array.from(bits), budget: 1e-6 }).guilty;
  }

  for (const version of [1, 2] as const) {
    it(`is convicted in version ${version}, and nobody else is`, async () => {
      const work = await publish(path, POSITIONS, version);
      const [sold, other] = [await work.sell(1), await work.sell(2)];
      const leak = await attack(work, sold);
      const reading = await work.read(leak);
      assert.deepEqual([convicts(work, reading, sold.bits), convicts(work, reading, other.bits)], [true, false]);
      const marking = { ...work.marking, key: new Uint8Array(32).fill(2) };
      assert.notEqual((await work.original.read(marking, leak)).kind, 'marked');
    });
  }
});

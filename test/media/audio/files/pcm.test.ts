import assert from 'node:assert/strict';
import { encodePcm, SAMPLE_BYTES } from '../../../../src/media/audio/files/pcm';
import { seededRandom } from '../../../../src/tardos';
import { load, save } from '../support';

describe('PCM', () => {
  for (const encoding of ['int16', 'int24', 'int32'] as const) {
    it(`rounds halves up and clips, as ${encoding}`, () => {
      const width = SAMPLE_BYTES[encoding];
      const scale = 2 ** (8 * width - 1);
      const steps = [0.5, -0.5, 0.49999997, -1.5, 2.5, scale / 2, scale, -scale, 60 * scale, -60 * scale, NaN];
      const bytes = Buffer.from(encodePcm([Float32Array.from(steps, (step) => step / scale)], encoding));
      assert.deepEqual(
        steps.map((_, i) => bytes.readIntLE(i * width, width)),
        [1, 0, 0, -1, 3, scale / 2, scale - 1, -scale, scale - 1, -scale, 0],
      );
    });
  }

  for (const [channels, encoding, length] of [
    [1, 'int32', 3],
    [2, 'int16', 600_001],
    [3, 'int24', 300_003],
    [8, 'float32', 70_002],
  ] as const) {
    it(`comes back from a file of ${length} samples in ${channels} channels of ${encoding}`, async () => {
      const random = seededRandom(channels);
      const piece = Array.from({ length: channels }, () =>
        new Float32Array(length).map(() => random.below(2 ** 16) / 2 ** 15 - 1),
      );
      assert.deepEqual(await load(await save(piece, 44100, encoding)), piece);
    });
  }
});

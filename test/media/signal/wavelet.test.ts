import assert from 'node:assert/strict';
import { planeOf } from '../../../src/media/signal/plane';
import { dot, plus, tabulate } from '../../../src/media/signal/vector';
import { subbandsOf, transformWavelets } from '../../../src/media/signal/wavelet';
import { seededRandom } from '../../../src/tardos';
import { gaussian } from '../../../src/tardos/random';

describe('the wavelet transform', () => {
  for (const size of [
    { width: 64, height: 48 },
    { width: 77, height: 35 },
    { width: 9, height: 200 },
  ]) {
    const count = size.width * size.height;

    it(`gives ${size.width}×${size.height} noise back, and nearly keeps its power`, () => {
      const random = seededRandom(1);
      const noise = tabulate(count, () => gaussian(random));
      const coefficients = transformWavelets(planeOf(size, noise), 'forward');
      const error = plus(transformWavelets(planeOf(size, coefficients), 'inverse'), noise, -1);
      assert.ok(dot(error, error) < 1e-9 * count);
      assert.ok(Math.abs(dot(coefficients, coefficients) / dot(noise, noise) - 1) < 0.2);
    });

    it(`leaves nothing of a flat ${size.width}×${size.height} plane in its subbands, which do not overlap`, () => {
      const coefficients = transformWavelets(planeOf(size, new Float32Array(count).fill(100)), 'forward');
      const places = subbandsOf(size).flatMap((band) => [...band.places]);
      assert.equal(new Set(places).size, places.length);
      assert.equal(coefficients.filter((value) => Math.abs(value) < 0.01).length, places.length);
      assert.ok(places.every((place) => Math.abs(coefficients[place]) < 0.01));
    });
  }
});

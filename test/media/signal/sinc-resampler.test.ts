import assert from 'node:assert/strict';
import { resampled } from './support';

describe('the resampler', () => {
  for (const step of [0.7, 1, 2, 4, 4.37, 16]) {
    it(`resamples by ${step} to the same tone, however the input is cut`, () => {
      const tone = (position: number): number => Math.sin(((position + 0.5) * 1.9) / Math.max(1, step));
      const input = new Float32Array(Math.round(300 * step)).map((_, i) => tone(i));
      const output = resampled(input, step);
      assert.ok(output.length >= 300);
      for (let j = 40; j < 260; j++) assert.ok(Math.abs(output[j] - tone((j + 0.5) * step - 0.5)) < 0.01);
      assert.deepEqual(resampled(input, step, 7), output);
    });
  }

  it('keeps out a tone that would alias into the marked bins', () => {
    for (const frequency of [0.15, 0.24, 0.4, 0.49]) {
      const output = resampled(
        new Float32Array(1200).map((_, i) => Math.sin(2 * Math.PI * frequency * i)),
        4,
      );
      assert.ok(output.subarray(40, 260).every((sample) => Math.abs(sample) < 0.005));
    }
  });
});

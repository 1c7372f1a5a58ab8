import assert from 'node:assert/strict';
import { CHIPS, HOP } from '../../../src/media/audio/mark/assembly/chip-grid';
import { ForwardMclt, InverseMdct } from '../../../src/media/audio/mark/assembly/lapped-transform';
import { Resampler } from '../../../src/media/signal/sinc-resampler';
import { seededRandom } from '../../../src/tardos';
import { joined } from '../audio/support';

function resampled(samples: Float32Array, step: number, piece = samples.length): Float32Array {
  const resampler = new Resampler(step);
  const parts: Float32Array[] = [];
  for (let at = 0; at < samples.length; at += piece) parts.push(resampler.push(samples.subarray(at, at + piece)));
  return joined(...parts, resampler.finish());
}

describe('the audio transforms', () => {
  for (const step of [0.7, 1, 2, 4, 4.37, 16]) {
    it(`resample by ${step} to the same tone, however the input is cut`, () => {
      const tone = (position: number): number => Math.sin(((position + 0.5) * 1.9) / Math.max(1, step));
      const input = new Float32Array(Math.round(300 * step)).map((_, i) => tone(i));
      const output = resampled(input, step);
      assert.ok(output.length >= 300);
      for (let j = 40; j < 260; j++) assert.ok(Math.abs(output[j] - tone((j + 0.5) * step - 0.5)) < 0.01);
      assert.deepEqual(resampled(input, step, 7), output);
    });
  }

  it('keep out a tone that would alias into the marked bins', () => {
    for (const frequency of [0.15, 0.24, 0.4, 0.49]) {
      const output = resampled(
        new Float32Array(1200).map((_, i) => Math.sin(2 * Math.PI * frequency * i)),
        4,
      );
      assert.ok(output.subarray(40, 260).every((sample) => Math.abs(sample) < 0.005));
    }
  });

  it("give back at the analysis rate the chips that were made at the work's rate", () => {
    const [random, hop] = [seededRandom(1), 4 * HOP];
    const frames = [0, 1, 2].map(() => new Float64Array(CHIPS).map(() => 2 * random.below(2) - 1));
    const [inverse, sums] = [new InverseMdct(hop), new Float64Array(4 * hop)];
    frames.forEach((chips, frame) => inverse.add(chips, sums, frame * hop));
    const low = resampled(new Float32Array(sums), 4);
    const [first, second] = [new Float32Array(2 * CHIPS), new Float32Array(2 * CHIPS)];
    new ForwardMclt().analyse(low, low.subarray(HOP), first, second);
    for (let chip = 0; chip < CHIPS; chip++) {
      assert.ok(
        Math.abs(first[2 * chip] - frames[0][chip]) < 0.02 && Math.abs(second[2 * chip] - frames[1][chip]) < 0.02,
      );
    }
  });
});

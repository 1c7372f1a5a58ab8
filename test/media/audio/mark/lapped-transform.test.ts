import assert from 'node:assert/strict';
import { CHIPS, FIRST_BIN, HOP } from '../../../../src/media/audio/mark/assembly/chip-grid';
import { analyseFrames, InverseMdct, inverseLayout } from '../../../../src/media/audio/mark/assembly/lapped-transform';
import { signalOf } from '../../../../src/media/signal/waveform/paged-track';
import { workspace } from '../../../../src/media/signal/waveform/workspace';
import { seededRandom } from '../../../../src/tardos';
import { resampled } from '../../signal/support';

describe('the lapped transforms', () => {
  for (const step of [1, 2, 4, 16]) {
    it(`give back at the analysis rate the chips that were made at ${step} times that`, () => {
      const [random, hop] = [seededRandom(1), step * HOP];
      const inverse = new InverseMdct(hop, workspace(inverseLayout(hop, 1)));
      const made = new Float64Array(3 * CHIPS).map(() => 2 * random.below(2) - 1);
      inverse.space.chips.set(made);
      inverse.transform(0, 3);
      const low = signalOf(resampled(new Float32Array(inverse.space.sums), step));
      const found = analyseFrames(low, (frame) => frame * HOP, new Float32Array(2 * made.length));
      assert.ok(made.every((chip, i) => Math.abs(found[2 * i] - chip) < 0.02));
    });
  }

  it("follow Malvar's formula, wherever each frame starts", () => {
    const random = seededRandom(2);
    const samples = new Float32Array(30_000).map(() => random.uniform() - 0.5);
    const starts = [-100, 7, 5, 20_000, 20_131, 29_900, 0];
    const found = analyseFrames(signalOf(samples), (i) => starts[i], new Float32Array(2 * CHIPS * starts.length));
    found.forEach((value, i) => {
      const [start, bin] = [starts[Math.floor(i / (2 * CHIPS))], FIRST_BIN + ((i >> 1) % CHIPS)];
      let sum = 0;
      for (let n = 0; n < 2 * HOP; n++) {
        const window = Math.sin((Math.PI / 2) * Math.sin((Math.PI * (n + 0.5)) / (2 * HOP)) ** 2);
        const angle = (Math.PI / HOP) * (n + 0.5 + HOP / 2) * (bin + 0.5);
        sum += (samples[start + n] ?? 0) * window * (i % 2 ? -Math.sin(angle) : Math.cos(angle));
      }
      assert.ok(Math.abs(value - Math.sqrt(2 / HOP) * sum) < 1e-6);
    });
  });
});

import assert from 'node:assert/strict';
import { CHIPS, HOP } from '../../../../src/media/audio/mark/assembly/chip-grid';
import { ForwardMclt, InverseMdct } from '../../../../src/media/audio/mark/assembly/lapped-transform';
import { seededRandom } from '../../../../src/tardos';
import { resampled } from '../../signal/support';

describe('the lapped transforms', () => {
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

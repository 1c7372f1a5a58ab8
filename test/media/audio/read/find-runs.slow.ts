import assert from 'node:assert/strict';
import { gaussian, seededRandom } from '../../../../src/tardos/random';
import { assertReads, joined, load, publish, save, sell, tune, type Work } from '../support';

const RATE = 22050;

describe('searching a leak for a recording', () => {
  let work: Work;
  let noise: Float32Array;
  before(async () => {
    work = await publish(await tune({ seconds: 6 }));
    const random = seededRandom(4);
    noise = new Float32Array(10 * RATE).map(() => 0.1 * gaussian(random));
  });

  it('does not take noise for the work', async () => {
    assert.deepEqual(await work.original.read(work.marking, await save([noise])), { kind: 'unrelated' });
  });

  it('finds a copy amid other sound', async () => {
    const { path, bits } = await sell(work);
    const [[sound], [other]] = [await load(path), await load(await tune({ seed: 9, seconds: 20 }))];
    await assertReads(work, await save([joined(other, sound, noise)]), bits);
  });
});

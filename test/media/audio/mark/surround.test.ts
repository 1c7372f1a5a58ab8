import assert from 'node:assert/strict';
import { snrOf } from '../../../../scripts/eval/audio/quality';
import { openRecording } from '../../../../src/media/audio/files/decode';
import type { Piece } from '../../../../src/media/audio/sound-stream';
import { assertReads, load, publish, save, sell, surround, type Copy, type Work } from '../support';

describe('a recording in 5.1', () => {
  let work: Work;
  let copy: Copy;
  let channels: Piece;
  before(async () => {
    work = await publish(await surround(3), 100);
    copy = await sell(work);
    channels = await load(copy.path);
  });
  const mix = (...gains: number[]): Float32Array =>
    channels[0].map((_, i) => gains.reduce((sum, gain, channel) => sum + gain * channels[channel][i], 0));

  it('keeps its speakers and 30 dB, marks each channel that sounds, and passes the audit', async () => {
    const before = await load(work.path);
    assert.equal((await openRecording(copy.path)).source.speakers, 0x60f);
    assert.ok((await snrOf(work.path, copy.path)) >= 30);
    const changed = channels.map((samples, channel) => samples.some((sample, i) => sample !== before[channel][i]));
    assert.deepEqual(changed, [true, true, true, false, true, true]);
    assert.equal(await work.original.matches(work.marking, work.base, work.blocks), true);
    await assertReads(work, copy.path, copy.bits);
  });

  it('is read from a downmix to stereo or mono, whatever its gains', async () => {
    await assertReads(work, await save([mix(0.4, 0, 0.3, 0, 0.3), mix(0, 0.4, 0.3, 0, 0, 0.3)]), copy.bits);
    await assertReads(work, await save([mix(0.2, 0.2, 0.2, 0.2, 0.2, 0.2)]), copy.bits, 0.1);
  });
});

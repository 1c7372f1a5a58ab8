import assert from 'node:assert/strict';
import { evaluate } from '../../../scripts/eval/harness';
import { failures } from '../../../scripts/eval/table';
import { hasFfmpeg, sharedAudio, tune } from './support';

describe('a slice of the audio evaluation', () => {
  it('convicts true sources and nobody else, through to the ruling', async function () {
    if (!hasFfmpeg()) this.skip();
    const file = sharedAudio('speech_english_poem.wav') ?? (await tune({ seconds: 35, rate: 44100 }));
    const attacks = /^(Opus 64|30-second|Speed changed|2 copies spliced|The original$)/;
    const evaluation = await evaluate(file, { attacks });
    assert.equal(evaluation.trials.length, 5);
    assert.deepEqual(failures([evaluation]), []);
    assert.match(failures([{ ...evaluation, snr: 29 }]).join(), /SNR 29.00 dB/);
  });
});

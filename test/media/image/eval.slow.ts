import assert from 'node:assert/strict';
import { join } from 'node:path';
import { evaluate, type Trial } from '../../../scripts/eval/harness';
import { failures, provenRate } from '../../../scripts/eval/table';
import { picture, sharedMedia } from './support';

describe('a slice of the evaluation', () => {
  it('convicts true sources and nobody else, through to the ruling', async () => {
    const photos = sharedMedia('photos');
    const file = photos ? join(photos, 'kodim03.png') : await picture(768, 512);
    const attacks =
      /^(JPEG 30|screenshot|perspective|per-block minority of 2|average of 3, crop|the original$|the base)/;
    const evaluation = await evaluate(file, { attacks });
    assert.equal(evaluation.trials.length, 7);
    assert.deepEqual(failures([evaluation]), []);
    assert.ok(evaluation.trials.every(({ agrees }) => agrees));
    assert.deepEqual(failures([await evaluate(file, { attacks: /^(JPEG 30|the original$)/, direct: true })]), []);
  });

  it('convicts a leaker who subtracts the mark at the worst factor, also from a JPEG', async () => {
    const photos = sharedMedia('photos');
    const file = photos ? join(photos, 'kodim05.png') : await picture(1152, 768);
    const evaluation = await evaluate(file, { attacks: /^(over-subtraction, wavelet|lattice of JPEG 90)/ });
    assert.deepEqual(failures([evaluation]), []);
    assert.equal(evaluation.converted?.length, 1);
    assert.equal(evaluation.trials.filter(({ setting }) => setting).length, 2);
    assert.ok(evaluation.trials.every(({ agrees }) => agrees));
  });

  it('allows 40 dB only for a copy of a coarse JPEG', () => {
    const copy = (psnr: number, coarseJpeg: boolean) => ({
      file: 'b',
      positions: 1,
      quality: { psnr, ssim: 0.99, coarseJpeg },
    });
    const converted = [copy(40.5, true), copy(39.5, true), copy(41.5, false)];
    assert.deepEqual(failures([{ ...copy(43, false), converted, trials: [] }]), [
      'b: 39.50 dB, SSIM 0.9900',
      'b: 41.50 dB, SSIM 0.9900',
    ]);
  });

  it('bounds a rate from below as the tables of Clopper and Pearson do', () => {
    const rates = [provenRate(60, 60), provenRate(59, 60), provenRate(5, 10), provenRate(0, 10)];
    assert.deepEqual(
      rates.map((rate) => rate.toFixed(3)),
      ['0.951', '0.923', '0.222', '0.000'],
    );
  });

  it('reports a miss, a wrong conviction, a mark in a control and a poor copy', () => {
    const good = { file: 'a', sources: 1, target: 0.98, finding: 'marked', outcomes: [] } as const;
    const trials: Trial[] = [
      { ...good, attack: 'missed', sourcesConvicted: 0, innocentsConvicted: 0 },
      { ...good, attack: 'wrong', sourcesConvicted: 1, innocentsConvicted: 1 },
      { ...good, attack: 'control', sources: 0, sourcesConvicted: 0, innocentsConvicted: 0 },
    ];
    assert.deepEqual(failures([{ file: 'a', positions: 1, quality: { psnr: 41, ssim: 0.99 }, trials }]), [
      'missed: 0 of 1, under 98%',
      'wrong: 1 innocent convicted',
      'control: 0 of 1, under 100%',
      'a: 41.00 dB, SSIM 0.9900',
    ]);
  });
});

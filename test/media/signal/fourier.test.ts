import assert from 'node:assert/strict';
import { Correlator } from '../../../src/media/signal/waveform/cross-correlation';
import { hann } from '../../../src/media/signal/waveform/fourier';
import { ShortTimeFourier } from '../../../src/media/signal/waveform/short-time-fourier';
import { seededRandom } from '../../../src/tardos';

function noise(length: number, seed: number): Float32Array {
  const random = seededRandom(seed);
  return new Float32Array(length).map(() => random.uniform() - 0.5);
}

describe('the short-time Fourier transform', () => {
  for (const size of [64, 128, 256, 512, 1024]) {
    it(`of ${size} samples is the plain sum`, () => {
      const [samples, window] = [noise(size, size), hann(size)];
      const [spectrum] = new ShortTimeFourier(size, 1, size / 2 - 1).forward(samples);
      assert.equal(spectrum.length, size - 2);
      spectrum.forEach((value, i) => {
        const turn = (n: number): number => (i % 2 ? Math.sin : Math.cos)((-2 * Math.PI * n * (1 + (i >> 1))) / size);
        const sum = samples.reduce((total, sample, n) => total + sample * window[n] * turn(n), 0);
        assert.ok(Math.abs(value - sum / Math.sqrt((3 * size) / 8)) < 1e-5);
      });
    });
  }

  it('gives both signals back', () => {
    const tones = [0.7, 1.9].map((pitch) => new Float32Array(2048).map((_, i) => Math.sin(pitch * i)));
    const fourier = new ShortTimeFourier(256, 1, 127);
    fourier.inverse(...fourier.forward(tones[0], tones[1])).forEach((back, side) => {
      for (let i = 256; i < 1792; i++) assert.ok(Math.abs(back[i] - tones[side][i]) < 1e-3);
    });
  });
});

describe('the correlator', () => {
  const [sound, size] = [noise(2000, 1), 1024];
  const peakOf = (original: Float32Array, leak: Float32Array) => {
    const correlator = new Correlator(size, 3 / 8);
    correlator.compare(original, leak);
    return correlator.peak(size / 4);
  };

  it('finds a delay as clearly at any volume', () => {
    const [original, late] = [sound.subarray(100, 100 + size), sound.subarray(63, 63 + size)];
    const usual = peakOf(original, late);
    assert.ok(Math.abs(usual.lag - 37) < 0.05 && usual.clarity > 10);
    for (const gain of [-64, 1e-20]) {
      const { lag, clarity } = peakOf(
        original,
        late.map((sample) => gain * sample),
      );
      assert.ok(Math.abs(lag - usual.lag) < 1e-3 && Math.abs(clarity - usual.clarity) < 1e-3);
    }
  });

  it('finds nothing in silence or in another sound', () => {
    assert.equal(peakOf(sound.subarray(0, size), new Float32Array(size)).clarity, 0);
    assert.ok(peakOf(sound.subarray(0, size), noise(size, 2)).clarity < 4);
  });
});

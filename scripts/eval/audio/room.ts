/** A loudspeaker and a microphone in a room, after Polack's model: the echoes are noise that dies away exponentially. */
import FFT from 'fft.js';
import { Resampler } from '../../../src/media/signal/waveform/sinc-resampler';
import type { Random } from '../../../src/tardos';
import { gaussian } from '../../../src/tardos/random';
import { between } from '../draws';
import type { Samples } from './samples';

/** In seconds: until the first echo, and until the echoes have fallen by 60 dB. */
const [FIRST_ECHO, DECAY] = [0.003, 0.5];
/** How far two crystals may differ. */
const MOST_DRIFT = 1e-4;
const PEAK = 0.5;

/** By overlap-add. Both are real, so the imaginary parts stay unused. */
function convolved(samples: Float32Array, response: Float32Array): Float32Array {
  const block = 2 ** Math.ceil(Math.log2(response.length));
  const fft = new FFT(2 * block);
  const spectrumOf = (part: Float32Array): Float64Array => {
    const [input, output] = [new Float64Array(4 * block), new Float64Array(4 * block)];
    for (let i = 0; i < part.length; i++) input[2 * i] = part[i];
    fft.transform(output, input);
    return output;
  };
  const [filter, sum, back] = [spectrumOf(response), new Float32Array(samples.length), new Float64Array(4 * block)];
  for (let from = 0; from < samples.length; from += block) {
    const bins = spectrumOf(samples.subarray(from, from + block));
    for (let i = 0; i < bins.length; i += 2) {
      const re = bins[i];
      bins[i] = re * filter[i] - bins[i + 1] * filter[i + 1];
      bins[i + 1] = re * filter[i + 1] + bins[i + 1] * filter[i];
    }
    fft.inverseTransform(back, bins);
    for (let i = 0; i < 2 * block && from + i < sum.length; i++) sum[from + i] += back[2 * i];
  }
  return sum;
}

/** @param under - How many decibels the direct sound lies under the echoes. */
export function inRoom({ rate, channels }: Samples, under: number, random: Random): Samples {
  const echoes = Float32Array.from({ length: DECAY * rate }, (_, i) =>
    i > FIRST_ECHO * rate ? gaussian(random) * 10 ** ((-3 * i) / rate / DECAY) : 0,
  );
  echoes[0] = 10 ** (-under / 20) * Math.sqrt(echoes.reduce((sum, echo) => sum + echo * echo, 0));
  const mono = new Float32Array(channels[0].length);
  for (const samples of channels) for (let i = 0; i < mono.length; i++) mono[i] += samples[i];
  const heard = new Resampler(1 + between(random, -MOST_DRIFT, MOST_DRIFT)).push(convolved(mono, echoes));
  let peak = 1e-30;
  for (let i = 0; i < heard.length; i++) peak = Math.max(peak, Math.abs(heard[i]));
  for (let i = 0; i < heard.length; i++) heard[i] *= PEAK / peak;
  return { rate, channels: [heard] };
}

import { Resampler } from '../../../src/media/signal/waveform/sinc-resampler';
import { joined } from '../audio/support';

export function resampled(samples: Float32Array, step: number, piece = samples.length): Float32Array {
  const resampler = new Resampler(step);
  const parts: Float32Array[] = [];
  for (let at = 0; at < samples.length; at += piece)
    parts.push(resampler.push(samples.subarray(at, at + piece)).slice());
  return joined(...parts, resampler.finish());
}

/** Sums of waveforms, and their peaks and energies. */
import { scratch } from './workspace';

export interface Loudness {
  readonly peak: number;
  readonly energy: number;
}

/** Writes `a` plus `factor` times `b` into `out`, which may be either. All have one length. */
export function mix(a: Float32Array, factor: number, b: Float32Array, out: Float32Array): Float32Array {
  const { run, sums, added } = scratch({ sums: [Float32Array, out.length], added: [Float32Array, out.length] });
  sums.set(a);
  added.set(b);
  run.addScaled(sums.byteOffset, added.byteOffset, out.length, factor);
  out.set(sums);
  return out;
}

/** Of each `span` samples, and of what is left at the end. */
export function loudnessOf(samples: Float32Array, span = samples.length): Loudness[] {
  const { run, held } = scratch({ held: [Float32Array, samples.length] });
  held.set(samples);
  const spans: Loudness[] = [];
  for (let from = 0; from < samples.length; from += span) {
    const at = held.byteOffset + 4 * from;
    const count = Math.min(span, samples.length - from);
    spans.push({ peak: run.peakOf(at, count), energy: run.energyOf(at, count) });
  }
  return spans;
}

/** Four classic denoisers of a plane of brightness, each set for noise of about `sigma` levels. */
import { planeOf, type Plane } from '../../../src/media/signal/plane';
import { boxBlur } from '../../../src/media/signal/plane-filters';
import { plus, tabulate, times } from '../../../src/media/signal/vector';

export type Denoiser = (plane: Plane, sigma: number) => Float32Array;

const FALLOFF = tabulate(1024, (i) => Math.exp(-i / 128));
/** `exp(-x)`, near enough for a weight. */
const falloff = (x: number): number => (x < 7.99 ? FALLOFF[(x * 128) | 0] : 0);

/** Each pixel becomes a mean of those within `radius`. `unlike` turns squared differences into exponents of weights. */
function weightedMean(
  { width, data }: Plane,
  radius: number,
  unlike: (squares: Float32Array, distance: number) => { scores: Float32Array; scale: number; weight: number },
): Float32Array {
  const [sums, totals, squares] = [data.slice(), new Float32Array(data.length).fill(1), new Float32Array(data.length)];
  for (let dy = 0; dy <= radius; dy++) {
    for (let dx = dy === 0 ? 1 : -radius; dx <= radius; dx++) {
      if (Math.hypot(dx, dy) > radius + 0.5) continue;
      const shift = dy * width + dx;
      for (let i = 0, end = data.length - shift; i < end; i++)
        squares[i] = (data[i] - data[i + shift]) * (data[i] - data[i + shift]);
      const { scores, scale, weight } = unlike(squares, Math.hypot(dx, dy));
      for (let i = 0, end = data.length - shift; i < end; i++) {
        const share = weight * falloff(Math.abs(scale * scores[i]));
        sums[i] += share * data[i + shift];
        totals[i] += share;
        sums[i + shift] += share * data[i];
        totals[i + shift] += share;
      }
    }
  }
  return tabulate(data.length, (i) => sums[i] / totals[i]);
}

/** Soft thresholding of the undecimated Haar transform, from the level whose taps are `step` apart. */
function shrinkWavelets(data: Float32Array, width: number, threshold: number, step: number): Float32Array {
  if (step > 4) return data;
  const [right, below, end] = [step, step * width, data.length - step * (width + 1)];
  const coarse = data.slice();
  for (let i = 0; i < end; i++) coarse[i] = (data[i] + data[i + right] + data[i + below] + data[i + right + below]) / 4;
  const smooth = shrinkWavelets(coarse, width, 0.7 * threshold, 2 * step);
  const removed = (value: number): number => Math.max(-threshold, Math.min(threshold, value / 4));
  const out = data.slice();
  for (let i = 0; i < end; i++) {
    const a = data[i];
    const b = data[i + right];
    const c = data[i + below];
    const d = data[i + right + below];
    const mean = coarse[i] - smooth[i];
    const across = removed(a - b + c - d);
    const down = removed(a + b - c - d);
    const diagonal = removed(a - b - c + d);
    out[i] -= (mean + across + down + diagonal) / 4;
    out[i + right] -= (mean - across + down - diagonal) / 4;
    out[i + below] -= (mean + across - down - diagonal) / 4;
    out[i + right + below] -= (mean - across - down + diagonal) / 4;
  }
  return out;
}

export const DENOISERS = {
  /** Buades, Coll and Morel, with patches of 7×7. */
  'non-local means': (plane, sigma) =>
    weightedMean(plane, 5, (squares) => ({
      scores: boxBlur(planeOf(plane, squares), 3).data,
      scale: 1 / (3 * sigma ** 2),
      weight: 1,
    })),
  wavelet: ({ data, width }, sigma) => shrinkWavelets(data, width, sigma / 2, 1),
  /** Tomasi and Manduchi. */
  bilateral: (plane, sigma) =>
    weightedMean(plane, 4, (scores, distance) => ({
      scores,
      scale: 1 / (8 * sigma ** 2),
      weight: Math.exp(-(distance ** 2) / 18),
    })),
  /** Lee's local filter, over 7×7. */
  Wiener(plane, sigma) {
    const detail = plus(plane.data, boxBlur(plane, 3).data, -1);
    const power = boxBlur(planeOf(plane, times(detail, detail)), 3).data;
    return tabulate(detail.length, (i) => plane.data[i] - (detail[i] * sigma ** 2) / Math.max(sigma ** 2, power[i]));
  },
} satisfies Record<string, Denoiser>;

/**
 * What is left of the mark after the best linear attack within 33 dB: the water-filling of Su, Eggers and Girod, on the
 * wavelet coefficients of the nodes. Each is shrunk, and what that leaves of the mark is drowned in noise. One in which the
 * picture has little to lose is erased, so a smooth picture keeps its mark only along edges and at the coarsest scales.
 */
import { planeOf, type Plane } from '../../signal/plane';
import { shrink } from '../../signal/plane-resize';
import { SplineGrid } from '../../signal/spline-grid';
import { tabulate, times } from '../../signal/vector';
import { pooledPower, subbandsOf, transformWavelets } from '../../signal/wavelet';
import type { MaskedGrid } from './draw-mark';

/** The mean squared error of 33 dB. */
const LEAKERS_ERROR = 255 ** 2 / 10 ** 3.3;
/** How much of a coefficient's error shows in the pixels. Expanding the nodes softens the finest details. */
const SHOWN = [0.65, 0.65, 0.45];

/** For each coefficient. The coarsest approximation has an infinite variance. */
export interface Spectrum {
  readonly coefficients: Float32Array;
  /** Of the picture, pooled from the coefficient's neighbours. */
  readonly variance: Float32Array;
  readonly amplitude: Float32Array;
  readonly shown: Float32Array;
}

export function spectrumOf(nodes: Plane, amplitudes: Float32Array): Spectrum {
  const coefficients = transformWavelets(nodes, 'forward');
  const power = planeOf(nodes, times(amplitudes, amplitudes));
  const [variance, shown] = [Infinity, 1].map((value) => new Float32Array(amplitudes.length).fill(value));
  const amplitude = amplitudes.slice();
  for (const [rank, band] of subbandsOf(nodes).entries()) {
    const [pooled, marks] = [pooledPower(band, coefficients), shrink(power, band).data];
    band.places.forEach((place, i) => {
      variance[place] = pooled[i] + 1e-6;
      amplitude[place] = Math.sqrt(marks[i]);
      shown[place] = SHOWN[rank] ?? 1;
    });
  }
  return { coefficients, variance, amplitude, shown };
}

/** The share of each coefficient to keep, and the variance of the noise to add. A higher price does more of both. */
export function fillAt({ variance, amplitude, shown }: Spectrum, price: number): [Float32Array, Float32Array] {
  const [kept, noise] = [new Float32Array(variance.length), new Float32Array(variance.length)];
  for (let i = 0; i < variance.length; i++) {
    const level = (price * amplitude[i]) / Math.sqrt(shown[i]);
    kept[i] = Math.max(0, 1 - (amplitude[i] * amplitude[i] + level) / variance[i]);
    noise[i] = kept[i] * level;
  }
  return [kept, noise];
}

/** The highest price at which `errorAt` stays within `most`. */
export function priceFor(most: number, errorAt: (price: number) => number): number {
  let [low, high] = [0, 16];
  for (let round = 0; round < 9; round++) {
    const middle = (low + high) / 2;
    [low, high] = errorAt(2 ** middle) < most ? [middle, high] : [low, middle];
  }
  return 2 ** low;
}

/** In the units of `Survey.capacity`. */
export function leftAfterFilling(spectrum: Spectrum): number {
  const { coefficients, amplitude, shown } = spectrum;
  const count = coefficients.length;
  const price = priceFor(LEAKERS_ERROR * count, (tried) => {
    const [kept, noise] = fillAt(spectrum, tried);
    let error = 0;
    for (let i = 0; i < count; i++) {
      error += shown[i] * (((1 - kept[i]) * coefficients[i]) ** 2 + (kept[i] * amplitude[i]) ** 2 + noise[i]);
    }
    return error;
  });
  const [kept, noise] = fillAt(spectrum, price);
  return kept.reduce((sum, share, i) => sum + (share * amplitude[i]) ** 2 / (noise[i] + 1e-6), 0);
}

export function hostileCapacity({ nodes, planes: { luma }, mask }: MaskedGrid): number {
  const count = nodes.width * nodes.height;
  const amplitudes = tabulate(count, (i) => mask.amplitudes[i] * mask.response[i] * mask.opacity[i]);
  return leftAfterFilling(spectrumOf(planeOf(nodes, new SplineGrid(luma, nodes).fitPlane(luma.data)), amplitudes));
}

/** PSNR over red, green and blue, and the SSIM of brightness as Wang, Bovik, Sheikh and Simoncelli define it. */
import { isCoarseJpeg } from '../../../src/media/image/error-budget';
import { loadPicture } from '../../../src/media/image/files/decode';
import { squaredError } from '../../../src/media/image/raster';
import { brightnessOf, openPixels, type Pixels } from './pixels';

const RADIUS = 5;
const BELL = Float64Array.from({ length: 2 * RADIUS + 1 }, (_, k) => Math.exp(-((k - RADIUS) ** 2) / (2 * 1.5 ** 2)));
const WINDOW = BELL.map((weight) => weight / BELL.reduce((a, b) => a + b));
const C1 = (0.01 * 255) ** 2;
const C2 = (0.03 * 255) ** 2;

export interface Quality {
  readonly psnr: number;
  readonly ssim: number;
  /** Whether the original is a JPEG under quality 90, whose copies are allowed 2 dB more error. */
  readonly coarseJpeg?: boolean;
}

export async function qualityOf(original: string, copy: string): Promise<Quality> {
  const [a, b] = [await openPixels(original), await openPixels(copy)];
  const error = squaredError(a.data, b.data);
  const coarseJpeg = isCoarseJpeg((await loadPicture(original, 'work')).source);
  return { psnr: 10 * Math.log10((255 ** 2 * a.data.length) / error), ssim: ssim(a, b), coarseJpeg };
}

/** At full size. A large picture's windows are sampled on a lattice of at least 50,000. */
function ssim(first: Pixels, second: Pixels): number {
  const { width, height } = first;
  const [a, b] = [brightnessOf(first).data, brightnessOf(second).data];
  const step = Math.max(1, Math.floor(Math.sqrt((width * height) / 50_000))) | 1;
  let [total, count] = [0, 0];
  for (let top = 0; top + 2 * RADIUS < height; top += step) {
    for (let left = 0; left + 2 * RADIUS < width; left += step, count++) {
      let meanA = 0;
      let meanB = 0;
      let squares = 0;
      let product = 0;
      for (let j = 0; j < WINDOW.length; j++) {
        for (let i = 0, at = (top + j) * width + left; i < WINDOW.length; i++, at++) {
          const weight = WINDOW[i] * WINDOW[j];
          meanA += weight * a[at];
          meanB += weight * b[at];
          squares += weight * (a[at] * a[at] + b[at] * b[at]);
          product += weight * a[at] * b[at];
        }
      }
      const means = meanA * meanA + meanB * meanB;
      total +=
        ((2 * meanA * meanB + C1) * (2 * (product - meanA * meanB) + C2)) / ((means + C1) * (squares - means + C2));
    }
  }
  return total / count;
}

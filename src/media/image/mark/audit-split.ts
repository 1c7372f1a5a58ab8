/** Whether two rasters could be one file as read by two decoders. */
import { channelsOf, lumaRow, stepsPerLevel, type Raster } from '../raster';

const TILE = 16;
/**
 * Root mean square, in levels. Decoders differ by a level or two, and by more along a coloured edge, where each
 * interpolates subsampled colour in its own way. That moves brightness very little, so brightness is held tighter.
 */
const TOLERANCE = { tileBrightness: 3, tileChannels: 16, whole: 3 };

/** The rasters have the same format. */
export function rastersMatch(a: Raster, b: Raster): boolean {
  const { width, height } = a;
  const channels = channelsOf(a);
  const steps = stepsPerLevel(a);
  const [rowA, rowB] = [new Float32Array(width), new Float32Array(width)];
  let whole = 0;
  for (let top = 0; top < height; top += TILE) {
    const brightness = new Float64Array(Math.ceil(width / TILE));
    const samples = new Float64Array(brightness.length);
    for (let y = top; y < Math.min(height, top + TILE); y++) {
      lumaRow(a, y, rowA);
      lumaRow(b, y, rowB);
      for (let x = 0, at = y * width * channels; x < width; x++) {
        let sum = 0;
        for (const end = at + channels; at < end; at++) sum += (a.samples[at] - b.samples[at]) ** 2;
        samples[Math.floor(x / TILE)] += sum;
        brightness[Math.floor(x / TILE)] += (rowA[x] - rowB[x]) ** 2;
        whole += sum;
      }
    }
    if (brightness.some((sum) => sum > (TILE * TOLERANCE.tileBrightness) ** 2)) return false;
    if (samples.some((sum) => sum > channels * (TILE * steps * TOLERANCE.tileChannels) ** 2)) return false;
  }
  return whole <= a.samples.length * (steps * TOLERANCE.whole) ** 2;
}

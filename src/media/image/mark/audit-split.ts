/** Compares a Provider's blocks and base with the original, allowing for the rounding of decoders and machines. */
import type { BlockPair } from '../../medium';
import { channelsOf, lumaRow, stepsPerLevel, type Raster } from '../raster';
import { blockBytes, placeBlocks, STEP } from './assembly/block-format';
import type { NodeLayout } from './assembly/node-layout';

/** In levels. Decoders of one file differ by a level here and there, and by less once averaged into a node. */
const CENTRE_TOLERANCE = 1.5;
const AMPLITUDE_TOLERANCE = 0.15;

const TILE = 16;
/**
 * Root mean square, in levels. Decoders differ by a level or two, and by more along a coloured edge, where each
 * interpolates subsampled colour in its own way. That moves brightness very little, so brightness is held tighter.
 */
const TOLERANCE = { tileBrightness: 3, tileChannels: 16, whole: 3 };

/** The nodes midway between the two versions, if those are `nodes` less and plus `pattern`, up to rounding. */
export function matchingCentres(
  layout: NodeLayout,
  nodes: Float32Array,
  pattern: Float32Array,
  blocks: readonly BlockPair[],
): Float32Array | undefined {
  const length = blockBytes(layout);
  if (blocks.length !== layout.positions) return undefined;
  if (blocks.some((pair) => pair.length !== 2 || pair.some((block) => block.length !== length))) return undefined;
  const [zero, one] = [0, 1].map((version) =>
    placeBlocks(
      layout,
      blocks.map((pair) => pair[version]),
      nodes.length,
    ),
  );
  const match = nodes.every((value, node) => {
    const centreError = Math.abs((one[node] + zero[node]) / 2 - value);
    const patternError = Math.abs((one[node] - zero[node]) / 2 - pattern[node]);
    const allowed = STEP / 2 + 0.1 + AMPLITUDE_TOLERANCE * Math.abs(pattern[node]);
    return centreError <= STEP / 2 + CENTRE_TOLERANCE && patternError <= allowed;
  });
  return match ? zero.map((value, node) => (value + one[node]) / 2) : undefined;
}

/** Whether two rasters of one format could be one file as read by two decoders. */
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

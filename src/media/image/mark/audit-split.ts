/** Compares a Provider's blocks and base with the original, allowing for the rounding of decoders and machines. */
import type { BlockPair } from '../../medium';
import { PICTURE_KERNELS } from '../../signal/compiled/picture';
import { planarRow, strideOf, type RowAt } from '../planar-rows';
import { channelsOf, LUMA_WEIGHTS, stepsPerLevel } from '../raster';
import { blockBytes, placeBlocks, STEP } from './assembly/block-format';
import type { NodeLayout } from './assembly/node-layout';
import { RowRestorer, type PictureParts } from './assembly/restore-pixels';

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

/** Whether a base with its nodes, and a picture of the base's format, could be one file as read by two decoders. */
export async function baseMatches(parts: PictureParts, rowAt: RowAt): Promise<boolean> {
  const format = parts.base.header.pixels;
  const { width, height } = format;
  const [channels, steps] = [channelsOf(format), stepsPerLevel(format)];
  const kernels = PICTURE_KERNELS.start();
  const { given, own, samples, brightness, weights } = kernels.lay({
    given: planarRow(format),
    own: planarRow(format),
    samples: [Float32Array, width],
    brightness: [Float32Array, width],
    weights: [Float32Array, channels],
  });
  weights.set(LUMA_WEIGHTS[format.colour].map((weight) => weight / (1000 * steps)));
  const arrays = [samples.byteOffset, brightness.byteOffset, given.byteOffset, own.byteOffset] as const;
  const worst = { samples: 0, brightness: 0 };
  let whole = 0;
  await new RowRestorer(parts).restore((y, row) => {
    given.set(row);
    own.set(rowAt(y));
    kernels.run.compareRows(...arrays, strideOf(format), channels, weights.byteOffset);
    if ((y + 1) % TILE !== 0 && y + 1 < height) return;
    for (let left = 0; left < width; left += TILE) {
      const sum = sumOfTile(samples, left);
      whole += sum;
      worst.samples = Math.max(worst.samples, sum);
      worst.brightness = Math.max(worst.brightness, sumOfTile(brightness, left));
    }
    samples.fill(0);
    brightness.fill(0);
  });
  return (
    worst.brightness <= (TILE * TOLERANCE.tileBrightness) ** 2 &&
    worst.samples <= channels * (TILE * steps * TOLERANCE.tileChannels) ** 2 &&
    whole <= width * height * channels * (steps * TOLERANCE.whole) ** 2
  );
}

function sumOfTile(columns: Float32Array, left: number): number {
  let sum = 0;
  for (let x = left; x < Math.min(columns.length, left + TILE); x++) sum += columns[x];
  return sum;
}

/** How much code a picture can carry, from the energy of its mark and the noise that JPEG 75 adds around each node. */
import type { Survey } from '../medium';
import type { Picture } from './decode';
import { pixelsFor, roomFor } from './layout';
import type { Canvas } from './mark';
import { uprightSize } from './orientation';

const NAMES: Record<string, string> = { webp: 'WebP' };
/** The variance that compression adds to a node of a picture with three pixels between nodes. */
const NODE_NOISE = 0.9;
/** The capacity that a pixel of an ordinary photo gives. */
const CAPACITY_A_PIXEL = 0.4;
/** A position needs this many visible nodes. */
const LEAST_VISIBLE = 2;

export function surveyOf({ raster, source }: Picture, { strength }: Canvas): Survey {
  const { amplitudes, response, opacity } = strength;
  let capacity = 0;
  let visible = 0;
  for (let i = 0; i < amplitudes.length; i++) {
    const signal = (amplitudes[i] * response[i] * opacity[i]) ** 2;
    capacity += signal / (NODE_NOISE + 0.02 * signal);
    visible += opacity[i];
  }
  const { width, height } = uprightSize(raster, source.tags.orientation);
  return {
    description: `${width}×${height} ${NAMES[source.container] ?? source.container.toUpperCase()} picture`,
    maxPositions: Math.floor(roomFor(raster) * Math.min(1, (4 * visible) / amplitudes.length / LEAST_VISIBLE)),
    capacity,
    wouldFit(positions, wanted) {
      const pixels = Math.max(pixelsFor(positions), wanted / CAPACITY_A_PIXEL, 48 * 32);
      const unit = 8 * Math.ceil(Math.sqrt(pixels / 6) / 8);
      return `an opaque photo of at least ${3 * unit}×${2 * unit} pixels`;
    },
  };
}

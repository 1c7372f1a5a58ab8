/** How much code a picture can carry, from the energy of its mark and the noise that JPEG 75 adds around each node. */
import type { Survey } from '../../medium';
import { uprightSize } from '../../signal/exif-orientation';
import type { Picture } from '../source-info';
import { pixelsFor, roomFor } from './assembly/node-layout';
import type { MaskedGrid } from './draw-mark';
import { weaknessesOf } from './weaknesses';

const NAMES: Record<string, string> = { webp: 'WebP', jxl: 'JPEG XL' };
/** The variance that compression adds to a node, at three pixels between nodes: on smooth ground, and more on busy. */
const NODE_NOISE = { smooth: 0.7, busy: 2.2 };
/** The capacity that a pixel of an ordinary photo gives. */
const CAPACITY_A_PIXEL = 0.3;
/** A position needs this many visible nodes. */
const LEAST_VISIBLE = 2;
/** A leak is lined up on the picture's detail: at least this many nodes must have a variance of `DETAIL`. */
const LEAST_DETAILED = 60;
const DETAIL = 4;

/** @param exposed - Whether the picture lies on a lattice that no dither was made for. */
export function surveyOf(picture: Picture, masked: MaskedGrid, exposed: boolean): Survey {
  const [{ raster, source }, { mask, pitch }] = [picture, masked];
  const weaknesses = weaknessesOf(picture, masked, exposed);
  const { amplitudes, response, opacity, activity } = mask;
  // A coarser grid averages more pixels into a node, but large pictures are shrunk on their way to a leak.
  const crowding = (3 / Math.min(pitch, 4)) ** 2;
  let capacity = 0;
  let visible = 0;
  let detailed = 0;
  for (let i = 0; i < amplitudes.length; i++) {
    const signal = (amplitudes[i] * response[i] * opacity[i]) ** 2;
    const noise = crowding * (NODE_NOISE.smooth + (NODE_NOISE.busy * activity[i]) / (activity[i] + 100));
    capacity += (weaknesses.shareKept(i) * signal) / (noise + 0.02 * signal);
    visible += opacity[i];
    // The outline of a transparent picture is detail too.
    if (activity[i] * opacity[i] > DETAIL || (opacity[i] > 0.1 && opacity[i] < 0.9)) detailed++;
  }
  const blank = detailed < Math.min(LEAST_DETAILED, amplitudes.length / 50);
  const room = roomFor(raster) * Math.min(1, (4 * visible) / amplitudes.length / LEAST_VISIBLE);
  const { width, height } = uprightSize(raster, source.tags.orientation);
  const format = NAMES[source.container] ?? source.container.toUpperCase();
  return {
    description: `${blank ? 'blank ' : ''}${width}×${height} ${format} picture`,
    maxPositions: blank ? 0 : Math.floor(room),
    capacity: blank ? 0 : capacity,
    warnings: weaknesses.warnings,
    wouldFit(positions, wanted) {
      const pixels = Math.max(pixelsFor(positions), wanted / CAPACITY_A_PIXEL, 72 * 48);
      const unit = 8 * Math.ceil(Math.sqrt(pixels / 6) / 8);
      return `an opaque photo with some detail, of at least ${3 * unit}×${2 * unit} pixels`;
    },
  };
}

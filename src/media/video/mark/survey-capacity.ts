/** How much code a video can carry, from the energy of its mark and the noise that H.264 at CRF 28 adds to a node. */
import { leftAfterFilling, spectrumOf } from '../../image/mark/hostile-capacity';
import type { Survey } from '../../medium';
import { planeOf, type Size } from '../../signal/plane';
import { tabulate } from '../../signal/vector';
import { clockTime, type Pictures } from '../source-info';
import { pixelsFor, roomFor } from './assembly/node-grid';
import { nodesFrom, STEP } from './assembly/node-spectrum';
import { drawMark } from './draw-mark';
import type { Segment } from './measure-segments';
import { PARTS } from './shape-mark';

/** The variance of a node after compression, over the share of the mark that is left, at five pixels between nodes. */
const NODE_NOISE = 2;
/** A leak of this many segments is assumed, or of the whole of a shorter video. */
const LEAK_SEGMENTS = 10;
/** In levels. A louder coefficient says no more of its position. */
const LOUD = 3;
/** A leak is lined up on detail, which this share of the nodes must show in some segment. */
const LEAST_DETAIL = 0.01;
/** A video with more than this share of its nodes on perfectly flat ground is a drawing or a screen. */
const MOSTLY_FLAT = 0.4;
/** What one segment must keep against water-filling for a few seconds to convict, and how many segments are tried. */
const HOSTILE = { least: 120, segments: 9 };

const FLAT_WARNING =
  'Much of this video is perfectly flat, as a screen or a drawing is. A leaker who snaps those parts back to their ' +
  'colours removes the mark from them.';
const SMOOTH_WARNING =
  'Most of this video has little detail. A leaker who knows how the mark works can remove it from those parts, at a ' +
  'small loss of quality.';

function isMostlySmooth(grid: Size, segments: readonly Segment[]): boolean {
  const some = segments.filter((_, i) => i % Math.ceil(segments.length / HOSTILE.segments) === 0);
  const weak = some.filter(({ coefficients, amplitudes }) => {
    const nodes = nodesFrom(grid, coefficients);
    const levels = tabulate(nodes.length, (i) => STEP * nodes[i]);
    const amplitude = tabulate(nodes.length, (i) => amplitudes[i] / PARTS);
    return leftAfterFilling({ ...spectrumOf(planeOf(grid, levels), amplitude), amplitude }) < HOSTILE.least;
  });
  return 2 * weak.length > some.length;
}

/** The energy of the carriers that a leak of some segments holds. A carrier that is kept counts once. */
function energyOf(segments: readonly Segment[]): number {
  let [held, fresh, index] = [0, 0, 0];
  // Any key has the same energy.
  for (const { kept } of drawMark(segments, new Uint8Array(32))) {
    const { amplitudes } = segments[index];
    for (let i = 0; i < kept.length; i++) {
      const power = Math.min(LOUD, amplitudes[i] / PARTS) ** 2;
      held += power;
      if (index > 0) fresh += power * (1 - kept[i]);
    }
    index++;
  }
  return held / index + (fresh / Math.max(1, index - 1)) * (Math.min(index, LEAK_SEGMENTS) - 1);
}

export function surveyOf(pictures: Pictures, grid: Size, segments: readonly Segment[], lastTick: number): Survey {
  const { width, height } = pictures;
  const blank = !segments.some(({ detailed }) => detailed >= LEAST_DETAIL);
  const flat = segments.reduce((sum, each) => sum + each.flat, 0) / segments.length;
  const crowding = Math.max(1, (25 * segments[0].coefficients.length) / (width * height));
  const warnings = flat > MOSTLY_FLAT ? [FLAT_WARNING] : isMostlySmooth(grid, segments) ? [SMOOTH_WARNING] : [];
  return {
    description: `${blank ? 'blank ' : ''}${width}×${height} video of ${clockTime(lastTick)}`,
    maxPositions: blank ? 0 : roomFor(pictures, segments.length),
    capacity: blank ? 0 : energyOf(segments) / (NODE_NOISE * crowding),
    warnings,
    wouldFit(positions) {
      const unit = 2 * Math.ceil(Math.sqrt((2 * pixelsFor(positions)) / (16 * 9)) / 2);
      return `a video with some light and detail, of at least ${16 * unit}×${9 * unit} pixels`;
    },
  };
}

/**
 * Additive spread spectrum, with a carrier that follows the picture: a first-order autoregression at each coefficient, which
 * keeps its value while the picture there stands still, and takes a fresh secret sign as far as the picture changes.
 *
 * A mark that changed on a still picture would flicker, and averaging the frames would cancel it. One that stayed
 * while the pictures changed would be all that the average of a film showed, and could be subtracted.
 */
import { derive } from '../../../crypto/kdf';
import { SecretSigns } from '../../signal/secret-signs';
import { STEP } from './assembly/node-spectrum';
import type { Segment } from './measure-segments';
import { CHANGE, PARTS } from './shape-mark';

/** A still coefficient keeps its amplitude, unless that is so far above or below what the segment asks for. */
const PLAY = { above: 0.11, below: 0.3 };
/** In steps. A still coefficient keeps its centre through so much noise, which keeps its block small. */
const CENTRE_PLAY = 2;
const GREATEST_CARRIER = 1.6;
/** How far another ffmpeg's rounding may move a change, in levels. */
const CHANGE_DOUBT = 0.6;

function turnAt(change: number): number {
  return (Math.PI / 2) * Math.max(0, Math.min(1, (change - CHANGE.still) / (CHANGE.fresh - CHANGE.still)));
}

const byChange = (valueAt: (change: number) => number): Float32Array =>
  Float32Array.from({ length: 256 }, (_, parts) => valueAt(parts / PARTS));
const KEPT = byChange((change) => Math.cos(turnAt(change)));
const FRESH = byChange((change) => Math.sin(turnAt(change)));
const DOUBT = byChange((change) => turnAt(change + CHANGE_DOUBT) - turnAt(change - CHANGE_DOUBT));

/** One value a coefficient. The arrays are reused for the next segment. */
export interface SegmentMark {
  /** Midway between the two versions, in steps. */
  readonly centres: Int16Array;
  /** What version 1 adds to the centre and version 0 takes away, in steps. */
  readonly pattern: Int8Array;
  /** The pattern's root mean square over all keys, in levels. */
  readonly strengths: Float32Array;
  /** The carrier's correlation with that of the last segment. */
  readonly kept: Float32Array;
  /** How far the carrier may differ on a machine that rounds otherwise, where a whole carrier is 1. */
  readonly doubt: Float32Array;
}

export function layoutSeed(key: Uint8Array): Buffer {
  return derive(key, 'video/layout-seed');
}

export function* drawMark(segments: readonly Segment[], key: Uint8Array): Generator<SegmentMark> {
  const count = segments[0].coefficients.length;
  const [carriers, strengths, kept, doubt] = [0, 1, 2, 3].map(() => new Float32Array(count));
  const [centres, pattern] = [new Int16Array(count), new Int8Array(count)];
  for (const [index, { coefficients, amplitudes, changes }] of segments.entries()) {
    const signs = new SecretSigns(derive(key, 'video/segment', index), 'video/signs', count);
    for (let i = 0; i < count; i++) {
      const fresh = FRESH[changes[i]];
      kept[i] = KEPT[changes[i]];
      const carrier = kept[i] * carriers[i] + (signs.at(i) ? fresh : -fresh);
      carriers[i] = Math.max(-GREATEST_CARRIER, Math.min(GREATEST_CARRIER, carrier));
      doubt[i] = kept[i] * doubt[i] + DOUBT[changes[i]];
      const wanted = amplitudes[i] / PARTS;
      const play = wanted * kept[i];
      strengths[i] = Math.max(wanted - PLAY.below * play, Math.min(wanted + PLAY.above * play, strengths[i]));
      const steps = Math.round((strengths[i] * carriers[i]) / STEP);
      // A centre that stayed under a changing mark would show that change bare in the block.
      if (fresh > 0 || steps !== pattern[i] || Math.abs(coefficients[i] - centres[i]) > CENTRE_PLAY)
        centres[i] = coefficients[i];
      pattern[i] = steps;
    }
    yield { centres, pattern, strengths, kept, doubt };
  }
}

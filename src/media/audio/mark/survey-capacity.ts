/** How much code a recording can carry, from the strength of its mark against the noise that a codec adds to each cell. */
import type { Survey } from '../../medium';
import { clock } from '../sound-stream';
import type { Recording } from '../source-info';
import type { SoundAnalysis } from './analyse-sound';
import { UNMARKED } from './assembly/chip-grid';

/** The noise of ordinary compression, as a share of a cell's power. */
const CODEC_NOISE = 0.03;
/** A position needs this many marked chips. */
const LEAST_CHIPS = 16;
/** What a second of ordinary music gives, for advice on a recording that gives next to nothing. */
const USUAL = { positions: 500, capacity: 3000 };

function roomIn({ steps }: SoundAnalysis): number {
  const unmarked = UNMARKED;
  let marked = 0;
  for (let chip = 0; chip < steps.length; chip++) if (steps[chip] !== unmarked) marked++;
  return Math.floor(marked / LEAST_CHIPS);
}

export function surveyOf({ kind, channels, losses }: Recording, analysis: SoundAnalysis): Survey {
  const seconds = analysis.length / analysis.rate;
  const maxPositions = roomIn(analysis);
  const capacity = analysis.strengths.reduce((sum, strength) => sum + strength, 0) / CODEC_NOISE;
  return {
    description: `${clock(seconds)} of ${['mono', 'stereo'][channels - 1] ?? `${channels}-channel`} ${kind} at ${analysis.rate / 1000} kHz`,
    maxPositions,
    capacity,
    warnings: losses,
    wouldFit(positions, wanted) {
      const telling = maxPositions > 0.02 * USUAL.positions * seconds;
      const own = telling ? { positions: maxPositions / seconds, capacity: capacity / seconds } : USUAL;
      // A margin, as more of the same sound is never quite the same.
      const needed = Math.ceil(1.15 * Math.max(positions / own.positions, wanted / own.capacity));
      return `a clip of at least ${needed} second${needed === 1 ? '' : 's'}${telling ? '' : ' that is not silent'}`;
    },
  };
}

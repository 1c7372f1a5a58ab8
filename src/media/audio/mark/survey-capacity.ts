/** How much code a recording can carry, from the strength of its mark against the noise that a codec adds to each cell. */
import type { Survey } from '../../medium';
import { clock } from '../sound-stream';
import { soundBytesOf, type Recording } from '../source-info';
import type { SoundAnalysis } from './analyse-sound';
import { UNMARKED } from './assembly/chip-grid';

/** The noise of ordinary compression, as a share of a cell's power. */
const CODEC_NOISE = 0.03;
/** A position needs this many marked chips. */
const LEAST_CHIPS = 16;
/** What a second of ordinary music gives, for advice on a recording that gives next to nothing. */
const USUAL = { positions: 500, capacity: 3000 };

/**
 * A leaker can round a copy back to a lossy original's lattice, and the coarser that is, the less of the mark is left.
 * The share is taken to fall with the cube of the bit rate under this many kbit/s a channel: a rough fit to a model.
 */
const FINE_LATTICE = 96;
/** Under this share the sender is warned. It never goes under the least, so that a spoken book can still be sold. */
const [WEAK_SHARE, LEAST_SHARE] = [0.25, 0.03];

function kilobitsAChannel({ source, channels }: Recording, seconds: number): number {
  return soundBytesOf(source) / 125 / seconds / channels;
}

function latticeWarning(kilobits: number): string {
  return `The recording is compressed to ${Math.round(kilobits)} kbit/s a channel. A leaker who works out how it was encoded can remove most of the mark, and at 32 kbit/s or less perhaps all of it: publish a lossless master if you have one.`;
}

function roomIn({ steps }: SoundAnalysis): number {
  const unmarked = UNMARKED;
  let marked = 0;
  for (let chip = 0; chip < steps.length; chip++) if (steps[chip] !== unmarked) marked++;
  return Math.floor(marked / LEAST_CHIPS);
}

export function surveyOf(recording: Recording, analysis: SoundAnalysis): Survey {
  const { kind, channels, losses } = recording;
  const seconds = analysis.length / analysis.rate;
  const maxPositions = roomIn(analysis);
  const kilobits = kilobitsAChannel(recording, seconds);
  const share = Math.max(LEAST_SHARE, Math.min(1, (kilobits / FINE_LATTICE) ** 3));
  const capacity = (share * analysis.strengths.reduce((sum, strength) => sum + strength, 0)) / CODEC_NOISE;
  return {
    description: `${clock(seconds)} of ${['mono', 'stereo'][channels - 1] ?? `${channels}-channel`} ${kind} at ${analysis.rate / 1000} kHz`,
    maxPositions,
    capacity,
    warnings: share < WEAK_SHARE ? [...losses, latticeWarning(kilobits)] : losses,
    wouldFit(positions, wanted) {
      const telling = maxPositions > 0.02 * USUAL.positions * seconds;
      const own = telling ? { positions: maxPositions / seconds, capacity: capacity / seconds } : USUAL;
      // A margin, as more of the same sound is never quite the same.
      const needed = Math.ceil(1.15 * Math.max(positions / own.positions, wanted / own.capacity));
      return `a clip of at least ${needed} second${needed === 1 ? '' : 's'}${telling ? '' : ' that is not silent'}`;
    },
  };
}

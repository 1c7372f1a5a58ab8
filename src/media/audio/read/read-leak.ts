/** Reads a leak: guesses its pace, lines it up with the original, and tallies the mark in what differs. */
import { setImmediate as breathe } from 'node:timers/promises';
import type { Reading } from '../../medium';
import { fold, type Signal } from '../../signal/paged-track';
import { openSuspect } from '../files/decode';
import type { Study } from '../mark/analyse-sound';
import { analysisRate, HOP } from '../mark/assembly/chip-grid';
import { describe, regionsOf, type Finding } from './describe-leak';
import { Tally, type Pattern } from './detect-mark';
import { hear } from './downmix-leak';
import { guessPaces, type Pace, type Reference } from './estimate-playback';
import { align } from './find-runs';
import { signatureOf } from './robust-hash';
import { partOf, type Pair } from './track-delay';

/** The frames that share one pair of filters: about six seconds. */
const PART = 512;
/** The presence, in standard deviations, at which a leak counts as marked. */
const MARKED = 6;
/** A leak shorter than this many frames, about a second, is not told from chance. */
const LEAST_FRAMES = 80;
/** A position's signal over its noise, in power, at which no better reading is looked for. */
const PLENTY = 8;
const MOST_ATTEMPTS = 5;
/** A leak is read for this many times the original's length, and this many seconds more. */
const [LONGER, SPARE_SECONDS] = [1.3, 900];

interface Attempt extends Finding {
  readonly tally: Tally;
  readonly presence: number;
  readonly frames: number;
  /** Whether the mark is so clear, or so much of the leak fits so well, that no other pace is worth trying. */
  readonly settled: boolean;
}

async function attempt(pair: Pair, pace: Pace, signature: Int32Array, pattern: Pattern): Promise<Attempt> {
  const runs = await align(pair, signature, pattern);
  const [tally, counted] = [new Tally(pattern), new Uint8Array(pair.study.frames)];
  let firm = 0;
  for (const run of runs) {
    const size = Math.ceil(run.starts.length / Math.ceil(run.starts.length / PART));
    for (let from = 0; from < run.starts.length; from += size) {
      tally.add(pair, partOf(run, from, from + size), counted);
      await breathe();
    }
    if (pace.tempo !== 1 || run.firmness > 2) firm += run.starts.length;
  }
  const [frames, presence] = [counted.reduce((sum, one) => sum + one, 0), tally.presence()];
  const covered = firm > 0.7 * Math.min(pair.study.frames, pair.leak.length / HOP);
  const plenty = presence > Math.max(MARKED, PLENTY * Math.sqrt(pattern.layout.positions / 2));
  const settled = plenty || (covered && (pace.tempo === 1 || presence > MARKED));
  return { pace, runs, counted, tally, presence, frames, settled };
}

/** A reading with the mark beats one without; among those without, the one that shows more of the work wins. */
function merit({ presence, frames }: Attempt): number {
  return presence > MARKED ? presence : -1 / frames;
}

async function* attempts(study: Study, pattern: Pattern, path: string): AsyncGenerator<Attempt> {
  const rate = analysisRate(study.rate);
  const sound = await openSuspect(path, Math.round(2 * rate));
  const most = LONGER * study.frames * HOP + SPARE_SECONDS * rate;
  const summed = await hear(sound, rate, 1, most);
  if (LONGER * summed.track.length < LEAST_FRAMES * HOP) return;
  const sign = summed.bestSign;
  const plain = sign === 1 ? summed.track : (await hear(sound, rate, sign, most)).track;
  const atSpeed = async (speed: number): Promise<Signal> =>
    speed === 1 ? plain : (await hear(sound, rate * speed, sign, most)).track;

  // The second fold finds a leak that keeps only what the first cancels, as a karaoke filter does.
  for (const ownSign of study.tracks.length === 2 ? [study.sign, -study.sign] : [1]) {
    const original = fold(study.tracks, ownSign);
    const reference: Reference = { original, signature: await signatureOf(original) };
    let count = 0;
    for await (const pace of guessPaces(reference, plain)) {
      const pair = { study, original, leak: await atSpeed(pace.speed), tempo: pace.tempo };
      const made = await attempt(pair, pace, reference.signature, pattern);
      yield made;
      if (++count === MOST_ATTEMPTS) break;
    }
  }
}

export async function readLeak(study: Study, pattern: Pattern, path: string): Promise<Reading> {
  let best: Attempt | undefined;
  for await (const next of attempts(study, pattern, path)) {
    if (next.frames < LEAST_FRAMES) continue;
    if (!best || merit(next) > merit(best)) best = next;
    if (next.settled) break;
  }
  if (!best) return { kind: 'unrelated' };
  if (!(best.presence > MARKED)) return { kind: 'unmarked' };
  return { kind: 'marked', word: best.tally.word(), regions: regionsOf(best), summary: describe(best, study) };
}

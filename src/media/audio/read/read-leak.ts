/** Reads a leak: estimates how it is played, lines it up with the original, and detects the mark in what differs. */
import { setImmediate as breathe } from 'node:timers/promises';
import type { Reading } from '../../medium';
import { combineChannels, type Signal } from '../../signal/waveform/paged-track';
import type { PositionVotes } from '../../signal/position-votes';
import { eachTrack, openLeak } from '../files/decode';
import type { SoundAnalysis } from '../mark/analyse-sound';
import { analysisRate, HOP } from '../mark/assembly/chip-grid';
import type { Sound } from '../sound-stream';
import { describeLeak, regionsOf, type Finding } from './describe-leak';
import { LongWindowDetector } from './detect-long-window';
import { MarkDetector, type Pattern } from './detect-mark';
import { downmixLeak } from './downmix-leak';
import { estimatePlaybacks, type Playback, type HashedOriginal } from './estimate-playback';
import { findRuns } from './find-runs';
import { restored } from './leanings';
import { robustHashOf } from './robust-hash';
import { driftOf, stretchesOf } from './steady-stretches';
import { partOf, type Run, type SignalPair } from './track-delay';

/** The frames that share one pair of filters: about six seconds. */
const PART = 512;
/** The presence, in standard deviations, at which a leak counts as marked. */
const MARKED = 6;
/** A leak shorter than this many frames, about a second, is not told from chance. */
const LEAST_FRAMES = 80;
/** A position's signal over its noise, in power, at which no better reading is looked for. */
const PLENTY = 8;
const MOST_ATTEMPTS = 5;
/** In samples: about 190 ms, which parts a sound's partials, and 740 ms, which holds a room's echoes. */
const LONG_WINDOWS = [2048, 8192];
/** The frames that are read in long windows at most: about five minutes. */
const MOST_LONG_FRAMES = 25_000;
/** A leak is read for this many times the original's length, and this many seconds more. */
const [LONGER, SPARE_SECONDS] = [1.3, 900];

interface Attempt extends Finding {
  readonly votes: PositionVotes;
  readonly presence: number;
  readonly frames: number;
  /** Whether the mark is so clear, or so much of the leak fits so well, that no other playback is worth trying. */
  readonly settled: boolean;
}

type Detection = Pick<Attempt, 'votes' | 'counted'>;

function isPlenty({ votes }: Detection, { layout }: Pattern): boolean {
  return votes.presence() > Math.max(MARKED, PLENTY * Math.sqrt(layout.positions / 2));
}

/** The clearest of a first detection and those in long windows, which are only made if they are needed. */
async function clearest(
  first: Detection,
  pair: SignalPair,
  runs: readonly Run[],
  pattern: Pattern,
): Promise<Detection> {
  if (pair.tempo !== 1 || isPlenty(first, pattern)) return first;
  const detectors = LONG_WINDOWS.map((size) => new LongWindowDetector(pattern, size));
  let budget = MOST_LONG_FRAMES;
  for (const stretch of stretchesOf(runs)) {
    const drift = driftOf(pair, stretch);
    for (const detector of detectors) {
      detector.add(pair, stretch, drift);
      await breathe();
    }
    if ((budget -= stretch.frames) <= 0) break;
  }
  const presence = ({ votes }: Detection): number => Math.max(MARKED, votes.presence());
  return detectors.reduce((best: Detection, next) => (presence(next) > presence(best) ? next : best), first);
}

async function attempt(pair: SignalPair, playback: Playback, hashes: Int32Array, pattern: Pattern): Promise<Attempt> {
  const runs = await findRuns(pair, hashes, pattern);
  const [detector, seen] = [new MarkDetector(pattern), new Uint8Array(pair.analysis.frames)];
  let firm = 0;
  for (const run of runs) {
    const size = Math.ceil(run.starts.length / Math.ceil(run.starts.length / PART));
    for (let from = 0; from < run.starts.length; from += size) {
      detector.add(pair, partOf(run, from, from + size), seen);
      await breathe();
    }
    if (playback.tempo !== 1 || run.firmness > 2) firm += run.starts.length;
  }
  const { votes, counted } = await clearest({ votes: detector.votes, counted: seen }, pair, runs, pattern);
  const [frames, presence] = [counted.reduce((sum, one) => sum + one, 0), votes.presence()];
  const covered = firm > 0.7 * Math.min(pair.analysis.frames, pair.leak.length / HOP);
  const settled = isPlenty({ votes, counted }, pattern) || (covered && (playback.tempo === 1 || presence > MARKED));
  return { playback, runs, counted, votes, presence, frames, settled };
}

/** A reading with the mark beats one without; among those without, the one that shows more of the work wins. */
function merit({ presence, frames }: Attempt): number {
  return presence > MARKED ? presence : -1 / frames;
}

async function* attempts(analysis: SoundAnalysis, pattern: Pattern, sound: Sound): AsyncGenerator<Attempt> {
  const rate = analysisRate(analysis.rate);
  const most = LONGER * analysis.frames * HOP + SPARE_SECONDS * rate;
  const summed = await downmixLeak(sound, rate, 1, most);
  if (LONGER * summed.track.length < LEAST_FRAMES * HOP) return;
  const sign = summed.bestSign;
  const plain = sign === 1 ? summed.track : (await downmixLeak(sound, rate, sign, most)).track;
  const atSpeed = async (speed: number): Promise<Signal> =>
    speed === 1 ? plain : (await downmixLeak(sound, rate * speed, sign, most)).track;

  // The second fold finds a leak that keeps only what the first cancels, as a karaoke filter does.
  for (const ownSign of analysis.tracks.length === 2 ? [analysis.sign, -analysis.sign] : [1]) {
    const original = combineChannels(analysis.tracks, ownSign);
    const reference: HashedOriginal = { original, hashes: await robustHashOf(original) };
    let count = 0;
    for await (const playback of estimatePlaybacks(reference, plain)) {
      const pair = { analysis, original, leak: await atSpeed(playback.speed), tempo: playback.tempo };
      const made = await attempt(pair, playback, reference.hashes, pattern);
      yield made;
      if (++count === MOST_ATTEMPTS) break;
    }
  }
}

async function bestAttempt(analysis: SoundAnalysis, pattern: Pattern, sound: Sound): Promise<Attempt | undefined> {
  let best: Attempt | undefined;
  for await (const next of attempts(analysis, pattern, sound)) {
    if (next.frames < LEAST_FRAMES) continue;
    if (!best || merit(next) > merit(best)) best = next;
    if (next.settled) break;
  }
  return best;
}

export async function readLeak(analysis: SoundAnalysis, pattern: Pattern, path: string): Promise<Reading> {
  const tracks = await openLeak(path, Math.round(2 * analysisRate(analysis.rate)));
  let best: Attempt | undefined;
  for await (const next of eachTrack(tracks, (track) => bestAttempt(analysis, pattern, track))) {
    if (next && (!best || merit(next) > merit(best))) best = next;
    if (best && best.presence > MARKED) break;
  }
  if (!best) return { kind: 'unrelated' };
  if (!(best.presence > MARKED)) return { kind: 'unmarked' };
  return {
    kind: 'marked',
    word: restored(best.votes.word(), pattern.leanings),
    regions: regionsOf(best),
    summary: describeLeak(best, analysis),
  };
}

/**
 * Works out a leak's speed, tempo and pitch: roughly by a grid search over robust hashes, then a speed to a few parts
 * in 100,000 from the drift of the waveforms' cross-correlation.
 */
import { setImmediate as breathe } from 'node:timers/promises';
import { PagedTrack, type Signal } from '../../signal/waveform/paged-track';
import { Resampler } from '../../signal/waveform/sinc-resampler';
import { Snippet, type Match, type Place } from './robust-hash';
import { findFrame, LEAST_CLARITY, LONG_WINDOW, measureDelay } from './track-delay';

/** Six seconds or so. */
const SNIPPET = 16 * LONG_WINDOW;
const MOST_SNIPPETS = 48;
/** Fewer are tried against a long original: together they are compared with at most this many words, or eight hours. */
const MOST_WORDS = 620_000;
/** Snippets that resemble the original and yet give no new playback, after which none is expected. */
const MOST_REPEATS = 4;
/** From 0.79 to 1.27, a hundredth apart. */
const ROUGH_RATIOS = Array.from({ length: 49 }, (_, i) => 1.01 ** (i - 24));
/** Around a rough ratio. At this spacing one of them is near enough for the waveforms to agree. */
const FINE_RATIOS = Array.from({ length: 25 }, (_, i) => 1.001 ** (i - 12));
/** Shares of the hashes' bits. */
const [RESEMBLES, PLAINLY_SAME, NEARLY] = [0.58, 0.7, 0.06];
/** Delay tracking absorbs a drift this small. */
const NEGLIGIBLE = 1e-4;

export interface Playback {
  /** How many times faster and higher the leak is, as with a tape. */
  readonly speed: number;
  /** How many times faster it is on top of that, at the same pitch. */
  readonly tempo: number;
}

export interface HashedOriginal {
  readonly original: Signal;
  readonly hashes: Int32Array;
}

/** The leak around one sample, brought back to the original's speed. That sample ends up in the middle. */
function slowed(leak: Signal, centre: number, length: number, speed: number): PagedTrack {
  const taken = Math.round(length / speed / 2);
  const [resampler, track] = [new Resampler(1 / speed), new PagedTrack()];
  track.append(resampler.push(leak.read(centre - taken, new Float32Array(2 * taken))));
  track.append(resampler.finish());
  return track;
}

/** The speed at which the waveforms agree best near a place, with that place made exact. */
function searchSpeeds(
  original: Signal,
  leak: Signal,
  place: Place,
  speeds: number[],
): (Place & { speed: number }) | undefined {
  for (const aside of [0, -3 * LONG_WINDOW, 3 * LONG_WINDOW]) {
    const trials = speeds.map((speed) => {
      const at = Math.round(place.original + aside * speed);
      const pair = { original, leak: slowed(leak, place.leak + aside, LONG_WINDOW, speed) };
      const { lag, clarity } = measureDelay(pair, at, LONG_WINDOW / 2);
      return { speed, clarity, leak: place.leak + aside, original: Math.round(at - lag) };
    });
    const best = trials.reduce((a, b) => (b.clarity > a.clarity ? b : a));
    if (best.clarity > LEAST_CLARITY) return best;
  }
  return undefined;
}

/** Corrects a nearly right speed by the drift along a snippet. The median drift ignores the jump at a cut. */
function refine(original: Signal, leak: Signal, near: Place & { speed: number }): number | undefined {
  const pair = { original, leak: slowed(leak, near.leak, SNIPPET, near.speed) };
  const peaks = Array.from({ length: SNIPPET / LONG_WINDOW - 1 }, (_, i) => {
    const at = (i + 1) * LONG_WINDOW;
    return measureDelay(pair, near.original + at - SNIPPET / 2, at);
  });
  const drifts = peaks
    .slice(1)
    .flatMap((peak, i) => (Math.min(peak.clarity, peaks[i].clarity) > LEAST_CLARITY ? [peak.lag - peaks[i].lag] : []))
    .sort((a, b) => a - b);
  if (drifts.length < 2) return undefined;
  const speed = near.speed / (1 + drifts[drifts.length >> 1] / LONG_WINDOW);
  if (Math.abs(speed / near.speed - 1) > 0.003) return undefined;
  return Math.abs(speed - 1) < NEGLIGIBLE ? 1 : speed;
}

function resampledPlayback(original: Signal, leak: Signal, place: Place, ratio: number): Playback | undefined {
  const near = searchSpeeds(
    original,
    leak,
    place,
    FINE_RATIOS.map((fine) => fine * ratio),
  );
  const speed = near && refine(original, leak, near);
  return speed ? { speed, tempo: 1 } : undefined;
}

/** A shift of pitch is a change of speed and a stretch that undoes it, so only single frames can tell its size. */
function shiftedPlayback(original: Signal, leak: Signal, place: Place, ratio: number): Playback {
  const trials = FINE_RATIOS.map((fine) => {
    const speed = fine * ratio;
    const pair = { original, leak: slowed(leak, place.leak, SNIPPET / 2, speed) };
    let clarity = 0;
    for (let aside = -SNIPPET / 6; aside < SNIPPET / 6; aside += 256) {
      clarity += findFrame(pair, Math.round(place.original + aside), Math.round(SNIPPET / 4 + aside * speed)).clarity;
    }
    return { speed, clarity };
  });
  const { speed } = trials.reduce((a, b) => (b.clarity > a.clarity ? b : a));
  return { speed, tempo: 1 / speed };
}

/** A way to change a recording by some ratio. */
interface Change {
  readonly pitch: boolean;
  readonly tempo: boolean;
  playbackOf(original: Signal, leak: Signal, place: Place, ratio: number): Playback | undefined;
}

const CHANGES: readonly Change[] = [
  { pitch: true, tempo: true, playbackOf: resampledPlayback },
  // Nudged off 1, which would mean that the leak is not stretched at all.
  { pitch: false, tempo: true, playbackOf: (_original, _leak, _place, ratio) => ({ speed: 1, tempo: ratio + 1e-9 }) },
  { pitch: true, tempo: false, playbackOf: shiftedPlayback },
];

async function* playbacksOf(
  { original, hashes }: HashedOriginal,
  leak: Signal,
  snippet: Snippet,
): AsyncGenerator<Playback> {
  const [plain] = snippet.find(hashes, 1, 1, 1);
  if (!plain) return;
  const usual = plain.agreement > PLAINLY_SAME && resampledPlayback(original, leak, plain, 1);
  if (usual) yield usual;
  const guesses: (Match & { change: Change; ratio: number })[] = [];
  for (const change of CHANGES) {
    let best: (typeof guesses)[number] | undefined;
    for (const ratio of ROUGH_RATIOS) {
      const [match] = snippet.find(hashes, change.pitch ? ratio : 1, change.tempo ? ratio : 1, 1);
      if (match && match.agreement > (best?.agreement ?? RESEMBLES)) best = { ...match, change, ratio };
      await breathe();
    }
    if (best) guesses.push(best);
  }
  guesses.sort((a, b) => b.agreement - a.agreement);
  for (const guess of guesses.filter(({ agreement }) => agreement > guesses[0].agreement - NEARLY)) {
    const playback = guess.change.playbackOf(original, leak, guess, guess.ratio);
    if (playback) yield playback;
  }
}

/** Halves, then quarters, then eighths: spread evenly over `[0, 1)` however few are taken. */
function spread(index: number): number {
  return index === 0 ? 0 : ((index % 2) + spread(index >> 1)) / 2;
}

/** Ways in which the leak may be played, the likeliest first. The work for each is only done when it is asked for. */
export async function* estimatePlaybacks(reference: HashedOriginal, leak: Signal): AsyncGenerator<Playback> {
  const given: Playback[] = [];
  const isNew = ({ speed, tempo }: Playback): boolean =>
    !given.some(
      (old) =>
        (old.tempo === 1) === (tempo === 1) &&
        Math.abs(old.speed - speed) < (tempo === 1 ? 3 * NEGLIGIBLE : 0.01) &&
        Math.abs(old.tempo - tempo) < 0.035,
    );
  const snippets = Math.min(
    MOST_SNIPPETS,
    Math.ceil(MOST_WORDS / reference.hashes.length),
    Math.ceil(leak.length / SNIPPET) + 2,
  );
  for (let i = 1, repeats = 0; i <= snippets && repeats < MOST_REPEATS; i++) {
    let repeated = false;
    for await (const playback of playbacksOf(
      reference,
      leak,
      new Snippet(leak, Math.round(spread(i) * leak.length), SNIPPET),
    )) {
      if (!isNew(playback)) repeated = true;
      else {
        given.push(playback);
        yield playback;
      }
    }
    if (repeated) repeats++;
  }
  // Snippets may all have missed the work, or be too steady for their hashes to place.
  if (isNew({ speed: 1, tempo: 1 })) yield { speed: 1, tempo: 1 };
}

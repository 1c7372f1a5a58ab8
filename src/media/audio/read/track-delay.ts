/**
 * Tracks a leak's delay against the original by short-time generalised cross-correlation, from one known place in both
 * directions, until the two part.
 */
import { Correlator, DEEP_FLOOR, type Peak } from '../../signal/waveform/cross-correlation';
import { hann } from '../../signal/waveform/fourier';
import type { Signal } from '../../signal/waveform/paged-track';
import type { SoundAnalysis } from '../mark/analyse-sound';
import { HOP, TOP_FREQUENCY } from '../mark/assembly/chip-grid';
import type { Place } from './robust-hash';

/** Consecutive frames of the original, as found in the leak. */
export interface Run {
  readonly first: number;
  /** The sample of the leak at which each frame starts, with its fraction. */
  readonly starts: Float64Array;
  /** The mean clarity of the measurements, as a multiple of the least that is believed. */
  readonly firmness: number;
}

export interface SignalPair {
  readonly analysis: SoundAnalysis;
  readonly original: Signal;
  readonly leak: Signal;
  /** Samples of the original for each of the leak. Unless it is 1, the leak was stretched without a change of pitch. */
  readonly tempo: number;
}

/** One way of measuring the leak's offset, at *knots* a fixed number of frames apart. */
interface TrackingMode {
  readonly frames: number;
  readonly leastClarity: number;
  /** The knots in a row that may fail before the run ends. */
  readonly patience: number;
  /** How much of a measured lag is carried to the next knot. */
  readonly pull: number;
  measure(pair: SignalPair, original: number, leak: number): Peak;
}

interface Knot {
  readonly index: number;
  /** The leak's sample less the original's. */
  readonly offset: number;
  /** 0 where the measurement failed. */
  readonly clarity: number;
}

export const LONG_WINDOW = 4096;
export const LEAST_CLARITY = 4.2;
const FEW_BINS = 0.2;
const SHORT_WINDOW = 1024;
/** Knots whose offsets differ by less than this lie on one line, and are averaged. */
const SAME_LINE = 1.5;
const SMOOTHING = 5;

let long: Correlator | undefined;
let short: Correlator | undefined;
const [longA, longB] = [new Float32Array(LONG_WINDOW), new Float32Array(LONG_WINDOW)];
const [shortA, shortB] = [new Float32Array(SHORT_WINDOW), new Float32Array(SHORT_WINDOW)];
const frameTaper = hann(2 * HOP);

/** The delay between the third of a second around a sample of the original and that around one of the leak. */
export function measureDelay(
  { original, leak }: Pick<SignalPair, 'original' | 'leak'>,
  at: number,
  leakAt: number,
): Peak {
  original.read(at - LONG_WINDOW / 2, longA);
  leak.read(leakAt - LONG_WINDOW / 2, longB);
  const correlator = (long ??= new Correlator(LONG_WINDOW, TOP_FREQUENCY));
  const measure = (floor?: number): Peak => {
    correlator.compare(longA, longB, floor);
    const [near, far] = [correlator.peak(2), correlator.peak(LONG_WINDOW / 4)];
    // An echo gives two peaks, and hopping between them would spoil both.
    return near.clarity > 0.75 * far.clarity ? near : far;
  };
  const usual = measure();
  if (usual.clarity > 2 * LEAST_CLARITY || correlator.share > FEW_BINS) return usual;
  // One loud note has put everything else under the floor, and what lies there may well be music.
  const deep = measure(DEEP_FLOOR);
  return deep.clarity > usual.clarity ? deep : usual;
}

/** The delay of the one frame around a sample of the original, which may be a few frames from that of the leak. */
export function findFrame({ original, leak }: Pick<SignalPair, 'original' | 'leak'>, at: number, leakAt: number): Peak {
  const template = original.read(at - HOP, shortA.subarray(SHORT_WINDOW / 2 - HOP, SHORT_WINDOW / 2 + HOP));
  for (let i = 0; i < template.length; i++) template[i] *= frameTaper[i];
  short ??= new Correlator(SHORT_WINDOW, TOP_FREQUENCY);
  short.search(shortA, leak.read(leakAt - SHORT_WINDOW / 2, shortB), HOP);
  return short.peak(SHORT_WINDOW / 2 - HOP);
}

const RIGID: TrackingMode = { frames: 16, leastClarity: LEAST_CLARITY, patience: 4, pull: 1, measure: measureDelay };

/** A change of tempo lays short fragments of the sound out anew, so every frame has to be found by itself. */
const ELASTIC: TrackingMode = {
  frames: 1,
  leastClarity: 3.2,
  patience: 24,
  pull: 0.08,
  measure: findFrame,
};

/** The knots from `start` on in one direction, up to the last that was measured. */
function measureKnots(
  pair: SignalPair,
  mode: TrackingMode,
  start: Omit<Knot, 'clarity'>,
  way: number,
  bounds: Bounds,
): Knot[] {
  const { analysis, tempo } = pair;
  const spacing = mode.frames * HOP;
  const knots: Knot[] = [];
  let [offset, misses, kept, usual] = [start.offset, 0, 0, 0];
  for (let index = start.index; misses < mode.patience; index += way, offset += way * spacing * (1 / tempo - 1)) {
    const at = index * spacing;
    const leakAt = Math.round(at + offset);
    if (index < 0 || at > analysis.frames * HOP + spacing || leakAt < bounds.from || leakAt > bounds.to) break;
    const { lag, clarity } = mode.measure(pair, at, leakAt);
    // After a cut, music often goes on to resemble itself faintly.
    if (clarity >= Math.max(mode.leastClarity, usual / 4)) {
      kept = knots.push({ index, offset: leakAt + lag - at, clarity });
      offset += mode.pull * (leakAt + lag - at - offset);
      usual += 0.2 * (clarity - usual);
      misses = 0;
    } else {
      knots.push({ index, offset, clarity: 0 });
      if (analysis.strengths[at / HOP - 1] > 0) misses++;
    }
  }
  return knots.slice(0, kept);
}

function smoothed(knots: readonly Knot[], at: number): number {
  let [sum, total] = [0, 0];
  // As many on each side, so that a steady drift adds no bias.
  const reach = Math.min(SMOOTHING, at, knots.length - 1 - at);
  for (const { offset, clarity } of knots.slice(at - reach, at + reach + 1)) {
    if (Math.abs(offset - knots[at].offset) > SAME_LINE) continue;
    sum += clarity ** 2 * offset;
    total += clarity ** 2;
  }
  return total > 0 ? sum / total : knots[at].offset;
}

/** The samples of the leak within which a run must stay. */
export interface Bounds {
  readonly from: number;
  readonly to: number;
}

/** Gives `undefined` if the waveforms do not agree at that place. */
export function trackDelay(pair: SignalPair, place: Place, bounds: Bounds): Run | undefined {
  const mode = pair.tempo === 1 ? RIGID : ELASTIC;
  const spacing = mode.frames * HOP;
  const index = Math.round(place.original / spacing);
  const offset = place.leak + (index * spacing - place.original) / pair.tempo - index * spacing;
  const ahead = measureKnots(pair, mode, { index, offset }, 1, bounds);
  const behind = measureKnots(pair, mode, { index: index - 1, offset }, -1, bounds);
  const all = [...behind.reverse(), ...ahead];
  const knots = all.slice(
    all.findIndex(({ clarity }) => clarity > 0),
    all.findLastIndex(({ clarity }) => clarity > 0) + 1,
  );
  // One or two clear knots may be chance.
  if (knots.filter(({ clarity }) => clarity > 0).length < 0.6 * mode.patience) return undefined;

  const offsets = knots.map((knot, at) => (mode === RIGID ? smoothed(knots, at) : knot.offset));
  // Knot `i` lies at the middle of frame `i·frames - 1`.
  const middle = knots[0].index * mode.frames - 1;
  const first = Math.max(0, middle - mode.frames + 1);
  const end = Math.min(pair.analysis.frames, middle + knots.length * mode.frames);
  const starts = new Float64Array(Math.max(0, end - first)).map((_, i) => {
    const along = Math.max(0, Math.min(knots.length - 1, (first + i - middle) / mode.frames));
    const [before, after] = [offsets[Math.floor(along)], offsets[Math.ceil(along)]];
    const smooth = Math.abs(after - before) <= SAME_LINE;
    return (first + i) * HOP + (smooth ? before + (along % 1) * (after - before) : offsets[Math.round(along)]);
  });
  const firmness = knots.reduce((sum, { clarity }) => sum + clarity, 0) / knots.length / mode.leastClarity;
  return starts.length > 0 ? { first, starts, firmness } : undefined;
}

/** The part of a run from its frame `from` to its frame `to`. */
export function partOf(run: Run, from: number, to: number): Run {
  return { ...run, first: run.first + from, starts: run.starts.subarray(from, to) };
}

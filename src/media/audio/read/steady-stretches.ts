/**
 * Joins a leak's runs into stretches of one steady delay, and lays each on the original's clock. In a room the delay
 * that is tracked hops between echoes, so the drift between two clocks is measured from the whole response instead: it
 * is the slope at which the phase-transformed cross spectra of different moments agree best.
 */
import type { Signal } from '../../signal/waveform/paged-track';
import { ShortTimeFourier } from '../../signal/waveform/short-time-fourier';
import { Resampler } from '../../signal/waveform/sinc-resampler';
import { HOP } from '../mark/assembly/chip-grid';
import type { Run, SignalPair } from './track-delay';

/** Offsets this close, about 70 ms, are taken for echoes of one another. */
const SAME_DELAY = 800;
/** In frames: about 24 seconds, over which a room is taken to stand still. */
const LONGEST = 2048;
/** A speed that differs by more is found by `estimatePlaybacks`. */
const MOST_DRIFT = 3e-4;
/** A drift of fewer samples than this over a whole stretch is left alone. */
const NEGLIGIBLE = 0.05;
const [ROUNDS, STEPS] = [5, 8];

const fourier = new ShortTimeFourier(8192, 128, 2048);

/** Consecutive frames of the original. */
export interface Stretch {
  readonly first: number;
  readonly frames: number;
  /** The leak's sample less the original's, at the middle. */
  readonly offset: number;
}

function medianOffset(runs: readonly Run[], from = 0, to = Infinity): number | undefined {
  const offsets = runs.flatMap(({ first, starts }) => {
    const skipped = Math.max(0, from - first);
    const inside = starts.subarray(skipped, Math.max(0, Math.min(starts.length, to - first)));
    return Array.from(inside, (start, i) => start - (first + skipped + i) * HOP);
  });
  return Float64Array.from(offsets).sort()[offsets.length >> 1];
}

/** Those of the delay that most of the leak has come first. */
export function* stretchesOf(runs: readonly Run[]): Generator<Stretch> {
  const groups: { runs: Run[]; offset: number; frames: number }[] = [];
  for (const run of [...runs].sort((a, b) => a.first - b.first)) {
    const offset = medianOffset([run]) ?? 0;
    let group = groups.find((one) => Math.abs(one.offset - offset) < SAME_DELAY);
    if (!group) groups.push((group = { runs: [], offset, frames: 0 }));
    group.runs.push(run);
    [group.offset, group.frames] = [offset, group.frames + run.starts.length];
  }
  for (const group of groups.sort((a, b) => b.frames - a.frames)) {
    const [start, end] = [group.runs[0].first, Math.max(...group.runs.map((run) => run.first + run.starts.length))];
    const size = Math.ceil((end - start) / Math.ceil((end - start) / LONGEST));
    for (let first = start; first < end; first += size) {
      const offset = medianOffset(group.runs, first, first + size);
      if (offset !== undefined) yield { first, frames: Math.min(size, end - first), offset };
    }
  }
}

/** For each bin, the sum over all frames of its value times the conjugate of that `apart` frames earlier. */
function turnsBetween(cross: Float32Array, apart: number): Float64Array {
  const row = 2 * fourier.bins;
  const sums = new Float64Array(row);
  for (let early = 0, late = apart * row; late < cross.length;) {
    for (let i = 0; i < row; i += 2, early += 2, late += 2) {
      sums[i] += cross[late] * cross[early] + cross[late + 1] * cross[early + 1];
      sums[i + 1] += cross[late + 1] * cross[early] - cross[late] * cross[early + 1];
    }
  }
  return sums;
}

/** How many samples the leak falls behind for each sample of the original. */
export function driftOf({ original, leak }: SignalPair, { first, frames, offset }: Stretch): number {
  const read = (signal: Signal, from: number): Float32Array => signal.read(from, new Float32Array(frames * HOP));
  const [own, cross] = fourier.forward(read(original, first * HOP), read(leak, first * HOP + Math.round(offset)));
  for (let i = 0; i < cross.length; i += 2) {
    const re = cross[i] * own[i] + cross[i + 1] * own[i + 1];
    const im = cross[i + 1] * own[i] - cross[i] * own[i + 1];
    const size = Math.sqrt(re * re + im * im) + 1e-30;
    cross[i] = re / size;
    cross[i + 1] = im / size;
  }
  let drift = 0;
  // Moments that lie further apart give a finer measure, and a more ambiguous one.
  for (let round = 0, reach = MOST_DRIFT; round < ROUNDS; round++, reach /= 4) {
    const apart = Math.min(4 * 3 ** round, Math.floor(cross.length / (4 * fourier.bins)));
    const turns = turnsBetween(cross, apart);
    let best = { drift, agreement: 0 };
    for (let step = -STEPS; step <= STEPS; step++) {
      const tried = drift + (reach * step) / STEPS;
      const slope = (2 * Math.PI * tried * apart * fourier.hop) / fourier.size;
      let agreement = 0;
      for (let bin = 0; bin < fourier.bins; bin++) {
        const angle = slope * (fourier.firstBin + bin);
        agreement += turns[2 * bin] * Math.cos(angle) - turns[2 * bin + 1] * Math.sin(angle);
      }
      if (agreement > best.agreement) best = { drift: tried, agreement };
    }
    ({ drift } = best);
  }
  return Math.abs(drift) * frames * HOP < NEGLIGIBLE ? 0 : drift;
}

/** The leak as it sounds during `length` samples of the original, from its sample `from` on. */
export function onOriginalsClock(
  leak: Signal,
  stretch: Stretch,
  drift: number,
  from: number,
  length: number,
): Float32Array {
  const start = Math.round(from + stretch.offset + drift * (from - (stretch.first + stretch.frames / 2) * HOP));
  if (drift === 0) return leak.read(start, new Float32Array(length));
  const taken = leak.read(start, new Float32Array(Math.ceil(length * (1 + drift)) + HOP));
  return new Resampler(1 + drift).push(taken).subarray(0, length);
}

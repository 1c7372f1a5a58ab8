/**
 * One pass over a work, which keeps all that marking and reading need: each frame's MCLT, its masking threshold, and
 * its chips under uniform quantisation. None of it depends on the key.
 */
import { setImmediate as breathe } from 'node:timers/promises';
import { PagedTrack } from '../../signal/waveform/paged-track';
import { loudnessOf } from '../../signal/waveform/sample-sums';
import { Resampler } from '../../signal/waveform/sinc-resampler';
import { workspace } from '../../signal/waveform/workspace';
import { AudioError, MAX_SECONDS, recut, type Sound } from '../sound-stream';
import { stepsOf, type SourceInfo } from '../source-info';
import { downmix, pansOf } from '../speakers';
import { turnsOf } from './assembly/cell-direction';
import * as grid from './assembly/chip-grid';
import type { Shaping } from './assembly/chip-grid';
import { analyseFrames, STRETCH } from './assembly/lapped-transform';
import { ChannelPolarity } from './channel-polarity';

const { BANDS, CHIPS, frameCount, HOP, hopAt } = grid;

/** A run of zeros this long, as a share of a hop, is digital silence. */
const SILENT_RUN = 1 / 8;

export interface SoundAnalysis extends Shaping {
  readonly rate: number;
  /** Samples in each channel, at `rate`. */
  readonly length: number;
  readonly frames: number;
  readonly peak: number;
  /** 1 if the sum of the channels holds most of the sound, and -1 if their difference does. */
  readonly sign: number;
  /** Each channel at the analysis rate. Surround sound is mixed down to two. */
  readonly tracks: readonly PagedTrack[];
  /** What each of the work's channels gives to those. */
  readonly pans: ReturnType<typeof pansOf>;
  /** Each chip's own value along its cell's direction, rounded down to a multiple of twice the mark's amplitude. */
  readonly steps: Int8Array;
  /** For each frame, the sum over its marked chips of the mark's power over the cell's: what a codec will leave. */
  readonly strengths: Float32Array;
}

/** One channel's measurements at the work's own rate. */
class Meter {
  readonly track = new PagedTrack();
  /** For each hop, on the scale of the chips. */
  readonly energies: number[] = [];
  readonly silent: boolean[] = [];
  peak = 0;
  readonly #resampler: Resampler;
  /** The run of zeros that the last hop ended in. */
  #zeros = 0;

  constructor(private readonly hop: number) {
    this.#resampler = new Resampler(hop / HOP);
  }

  /** Every piece but the last must be whole hops. */
  push(samples: Float32Array): void {
    this.track.append(this.#resampler.push(samples));
    loudnessOf(samples, this.hop).forEach(({ peak, energy }, i) => {
      this.peak = Math.max(this.peak, peak);
      this.energies.push((energy * HOP) / this.hop);
      this.silent.push(this.#findSilence(samples, i * this.hop, Math.min(samples.length, (i + 1) * this.hop)));
    });
  }

  finish(): void {
    this.track.append(this.#resampler.finish());
  }

  /** Whether a run of zeros is long enough anywhere in a hop. Most samples need no look: one in each such run will do. */
  #findSilence(samples: Float32Array, from: number, to: number): boolean {
    const least = SILENT_RUN * this.hop;
    let found = false;
    for (let at = from; at < to && !found; at += least) {
      if (samples[at] !== 0) continue;
      let end = at + 1;
      while (end < to && samples[end] === 0) end++;
      found = this.#zerosBefore(samples, from, end) >= least;
    }
    this.#zeros = this.#zerosBefore(samples, from, to);
    return found;
  }

  #zerosBefore(samples: Float32Array, from: number, end: number): number {
    let start = end;
    while (start > from && samples[start - 1] === 0) start--;
    return end - start + (start === from ? this.#zeros : 0);
  }
}

/**
 * Fills in the shaping, the steps and the strengths. The masking model is in the kernels' `sound/masking.ts`.
 *
 * @param rounding - The energy that rounding the samples of a copy adds to a frame.
 */
async function shapeFrames(analysis: SoundAnalysis, meters: readonly Meter[], rounding: number): Promise<void> {
  const [row, cellAngles] = [2 * CHIPS, BANDS * turnsOf(meters.length)];
  const { run, chips, thresholds, levels, angles, steps } = workspace({
    chips: [Float32Array, meters.length * STRETCH * row],
    thresholds: [Float64Array, BANDS],
    levels: [Uint8Array, STRETCH * BANDS],
    angles: [Uint8Array, STRETCH * cellAngles],
    steps: [Int8Array, STRETCH * CHIPS],
  });
  for (let first = 0; first < analysis.frames; first += STRETCH) {
    const count = Math.min(STRETCH, analysis.frames - first);
    const loudness = new Array<number>(count).fill(0);
    meters.forEach(({ track, energies, silent }, channel) => {
      const own = chips.subarray(channel * STRETCH * row, (channel * STRETCH + count) * row);
      analyseFrames(track, (i) => (first + i) * HOP, own);
      for (let i = 0, frame = first; i < count; i++, frame++) {
        // A channel that touches silence is left out, so that no mark spills into it.
        if (silent[frame] || silent[frame + 1]) own.fill(0, i * row, (i + 1) * row);
        else loudness[i] += (energies[frame] + energies[frame + 1]) / 2;
      }
    });
    loudness.forEach((energy, i) => {
      analysis.strengths[first + i] = run.shapeFrame(
        chips.byteOffset + 4 * i * row,
        4 * STRETCH * row,
        meters.length,
        energy,
        rounding,
        thresholds.byteOffset,
        levels.byteOffset + i * BANDS,
        angles.byteOffset + i * cellAngles,
        steps.byteOffset + i * CHIPS,
      );
    });
    analysis.levels.set(levels.subarray(0, count * BANDS), first * BANDS);
    analysis.angles.set(angles.subarray(0, count * cellAngles), first * cellAngles);
    analysis.steps.set(steps.subarray(0, count * CHIPS), first * CHIPS);
    if (first % (64 * STRETCH) === 0) await breathe();
  }
}

function mixedDown(tracks: readonly PagedTrack[], speakers?: number): readonly PagedTrack[] {
  if (tracks.length <= 2) return tracks;
  const [mixed, { length }] = [[new PagedTrack(), new PagedTrack()], tracks[0]];
  for (let from = 0; from < length; from += 1 << 15) {
    const piece = tracks.map((track) => track.read(from, new Float32Array(Math.min(1 << 15, length - from))));
    downmix(piece, speakers).forEach((samples, side) => mixed[side].append(samples));
  }
  return mixed;
}

/** @param source - Of the work's file: it says how fine a copy's samples are, and which speakers it feeds. */
export async function analyseSound(sound: Sound, source: SourceInfo): Promise<SoundAnalysis> {
  const [fullScale, { speakers }] = [stepsOf(source.encoding), source];
  const { rate, channels } = sound;
  const hop = hopAt(rate);
  const meters = Array.from({ length: channels }, () => new Meter(hop));
  const polarity = new ChannelPolarity();
  let length = 0;
  for await (const piece of recut(sound.pieces(), STRETCH * hop)) {
    length += piece[0].length;
    if (length > MAX_SECONDS * rate)
      throw new AudioError(`a recording may last ${MAX_SECONDS / 3600} hours at most: publish it in parts`);
    meters.forEach((meter, channel) => meter.push(piece[channel]));
    polarity.weigh(downmix(piece, speakers));
  }
  for (const meter of meters) meter.finish();

  const frames = frameCount({ rate, length });
  const analysis: SoundAnalysis = {
    rate,
    length,
    frames,
    peak: Math.max(...meters.map(({ peak }) => peak)),
    sign: polarity.sign,
    tracks: mixedDown(
      meters.map(({ track }) => track),
      speakers,
    ),
    pans: pansOf(channels, speakers),
    levels: new Uint8Array(frames * BANDS),
    angles: new Uint8Array(frames * BANDS * turnsOf(channels)),
    steps: new Int8Array(frames * CHIPS),
    strengths: new Float32Array(frames),
  };
  // A copy's sample is rounded twice, each time with a variance of a twelfth of a step.
  await shapeFrames(analysis, meters, (channels * HOP) / 6 / fullScale ** 2);
  return analysis;
}

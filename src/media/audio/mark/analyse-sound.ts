/**
 * One pass over a work, which keeps all that marking and reading need: each frame's MCLT, its masking threshold, and
 * its chips under uniform quantisation. None of it depends on the key.
 */
import { setImmediate as breathe } from 'node:timers/promises';
import { PagedTrack } from '../../signal/paged-track';
import { Resampler } from '../../signal/sinc-resampler';
import { AudioError, blankPiece, MAX_SECONDS, recut, type Sound } from '../sound-stream';
import { stepsOf, type SourceInfo } from '../source-info';
import { downmix, pansOf } from '../speakers';
import { turnsOf } from './assembly/cell-direction';
import * as grid from './assembly/chip-grid';
import type { Shaping } from './assembly/chip-grid';
import { ForwardMclt } from './assembly/lapped-transform';
import { ChannelPolarity } from './channel-polarity';
import { Masker } from './masking-threshold';

const { AMPLITUDES, BAND_OF, BANDS, CHIPS, frameCount, HOP, hopAt, UNMARKED } = grid;

/** A run of zeros this long, as a share of a hop, is digital silence. */
const SILENT_RUN = 1 / 8;

/** A codec keeps a cell less well when its chips have under this share of the frame's energy, or under this power. */
const [FAINT_SHARE, FAINT] = [1e-6, 1e-8];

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
  #zeros = 0;

  constructor(private readonly hop: number) {
    this.#resampler = new Resampler(hop / HOP);
  }

  /** Every piece but the last must be whole hops. */
  push(samples: Float32Array): void {
    this.track.append(this.#resampler.push(samples));
    for (let from = 0; from < samples.length; from += this.hop) this.#measure(samples.subarray(from, from + this.hop));
  }

  finish(): void {
    this.track.append(this.#resampler.finish());
  }

  #measure(samples: Float32Array): void {
    let energy = 0;
    let peak = this.peak;
    let zeros = this.#zeros;
    let longest = 0;
    for (let i = 0; i < samples.length; i++) {
      const square = samples[i] * samples[i];
      energy += square;
      if (square > peak * peak) peak = Math.abs(samples[i]);
      zeros = square === 0 ? zeros + 1 : 0;
      if (zeros > longest) longest = zeros;
    }
    [this.peak, this.#zeros] = [peak, zeros];
    this.energies.push((energy * HOP) / this.hop);
    this.silent.push(longest >= SILENT_RUN * this.hop);
  }
}

/** Fills in a frame's steps, and returns its strength. */
function quantise(analysis: SoundAnalysis, frame: number, along: Float64Array, loudness: number): number {
  const { levels, steps } = analysis;
  const floor = FAINT_SHARE * loudness + FAINT;
  let strength = 0;
  for (let chip = 0; chip < CHIPS;) {
    const band = BAND_OF[chip];
    const amplitude = AMPLITUDES[levels[frame * BANDS + band]];
    let marked = 0;
    let energy = 0;
    for (; chip < CHIPS && BAND_OF[chip] === band; chip++) {
      const re = along[2 * chip];
      const im = along[2 * chip + 1];
      const step = Math.floor(re / (2 * amplitude));
      const fits = step > UNMARKED && step < 127;
      steps[frame * CHIPS + chip] = fits ? step : UNMARKED;
      if (fits) marked++;
      energy += (re * re + im * im) / 2;
    }
    if (marked > 0) strength += (marked * amplitude) ** 2 / (energy + marked * floor);
  }
  return strength;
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
  for await (const piece of recut(sound.pieces(), 64 * hop)) {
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
  const masker = new Masker(analysis, (channels * HOP) / 6 / fullScale ** 2);
  const mclt = new ForwardMclt();
  // The transform takes channels in pairs.
  const paired = channels + (channels % 2);
  const [samples, chips] = [blankPiece(paired, 2 * HOP), blankPiece(paired, 2 * CHIPS)];
  const heard = chips.slice(0, turnsOf(channels) + 1);
  for (let frame = 0; frame < frames; frame++) {
    let energy = 0;
    meters.forEach(({ track, energies, silent }, channel) => {
      // A channel that touches silence is left out, so that no mark spills into it.
      if (silent[frame] || silent[frame + 1]) return void samples[channel].fill(0);
      track.read(frame * HOP, samples[channel]);
      energy += (energies[frame] + energies[frame + 1]) / 2;
    });
    for (let i = 0; i < paired; i += 2) mclt.analyse(samples[i], samples[i + 1], chips[i], chips[i + 1]);
    masker.shape(frame, heard, energy);
    analysis.strengths[frame] = quantise(analysis, frame, masker.along, energy);
    if (frame % 4096 === 4095) await breathe();
  }
  return analysis;
}

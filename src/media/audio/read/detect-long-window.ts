/**
 * The matched filter again, in windows many times longer than the mark's frames, for the two kinds of leak that those
 * cannot undo. A room's echoes outlast a frame, but are only a filter within a long window, and the filter that is
 * matched to them gathers their energy as a rake receiver does. A denoiser takes the mark out between a sound's
 * partials, or inverts it there, and leaves it under them: long windows tell the two apart.
 */
import { PositionVotes } from '../../signal/position-votes';
import { ShortTimeFourier, type SignalsOrSpectra } from '../../signal/short-time-fourier';
import type { SoundAnalysis } from '../mark/analyse-sound';
import * as chipGrid from '../mark/assembly/chip-grid';
import { ForwardMclt, InverseMdct } from '../mark/assembly/lapped-transform';
import { blankPiece } from '../sound-stream';
import { amplitudesOf, type Pattern } from './detect-mark';
import { weighCells } from './signed-gains';
import { CHIP_GRID, SpectralGrid } from './spectral-grid';
import { onOriginalsClock, type Stretch } from './steady-stretches';
import { OriginalFit } from './subtract-original';
import type { SignalPair } from './track-delay';

const { BAND_OF, BANDS, CHIPS, FIRST_BIN, HOP, UNMARKED } = chipGrid;

/** The bins of a cell: about the width of one partial. */
const BAND_WIDTH = 4;
/** In a shorter stretch than this many windows, the filters would take up the mark. */
const LEAST_WINDOWS = 6;

const [mclt, inverse] = [new ForwardMclt(), new InverseMdct(HOP)];

/** The mark of the average Buyer in both tracks, with `margin` samples of silence on each side. */
function pilotOf(
  analysis: SoundAnalysis,
  pattern: Pattern,
  { first, frames }: Stretch,
  margin: number,
): Float32Array[] {
  const [{ steps }, { layout, signs, leanings }] = [analysis, pattern];
  const amplitudes = amplitudesOf(analysis, first, frames);
  const sums = [0, 1].map(() => new Float64Array(frames * HOP + 2 * margin));
  const chips = [0, 1].map(() => new Float64Array(CHIPS));
  for (let row = 0, chip = first * CHIPS; row < frames; row++) {
    for (let bin = 0; bin < CHIPS; bin++, chip++) {
      const value =
        steps[chip] === UNMARKED ? 0 : (2 * signs.at(chip) - 1) * (leanings?.[layout.positionOf(chip)] ?? 1);
      chips[0][bin] = value * amplitudes[2 * (row * BANDS + BAND_OF[bin])];
      chips[1][bin] = value * amplitudes[2 * (row * BANDS + BAND_OF[bin]) + 1];
    }
    analysis.tracks.forEach((_, side) => inverse.add(chips[side], sums[side], margin + row * HOP));
  }
  return sums.map((samples) => new Float32Array(samples));
}

export class LongWindowDetector {
  readonly votes: PositionVotes;
  /** 1 for each frame of the original that was read. */
  readonly counted: Uint8Array;
  readonly #pattern: Pattern;
  readonly #fourier: ShortTimeFourier;
  readonly #grid: SpectralGrid;

  /** @param size - Of a window, in samples at the analysis rate. */
  constructor(pattern: Pattern, size: number) {
    const [perChip, spacing] = [size / (2 * HOP), (2 * Math.PI) / size];
    const bandOf = Uint16Array.from({ length: CHIPS * perChip }, (_, bin) => bin / BAND_WIDTH);
    this.votes = new PositionVotes(pattern.layout.positions);
    this.counted = new Uint8Array(pattern.layout.frames);
    this.#pattern = pattern;
    this.#fourier = new ShortTimeFourier(size, FIRST_BIN * perChip, bandOf.length);
    this.#grid = new SpectralGrid(bandOf, FIRST_BIN * perChip * spacing, spacing);
  }

  add({ analysis, leak }: SignalPair, stretch: Stretch, drift: number): void {
    const [fourier, grid] = [this.#fourier, this.#grid];
    if (stretch.frames * HOP < LEAST_WINDOWS * fourier.size) return;
    const margin = fourier.size / 2;
    const [from, length] = [stretch.first * HOP - margin, stretch.frames * HOP + 2 * margin];
    const [left, right] = analysis.tracks.map((track) => track.read(from, new Float32Array(length)));
    const [heard] = fourier.forward(onOriginalsClock(leak, stretch, drift, from, length));
    const fit = new OriginalFit(grid, ...fourier.forward(left, right), heard);
    const [pilotLeft, pilotRight] = pilotOf(analysis, this.#pattern, stretch, margin);
    const pilot = fit.through(...fourier.forward(pilotLeft, pilotRight));
    const weights = weighCells(grid, { heard, residual: fit.residual, pilot }, this.#pattern.leanings !== undefined);
    this.#count(analysis, stretch, fourier.inverse(...fit.backProject(weights)), margin);
  }

  /** Adds the votes of the filtered residual. Its noise is whitened, so a chip's weight is its own variance. */
  #count(analysis: SoundAnalysis, { first, frames }: Stretch, [left, right]: SignalsOrSpectra, margin: number): void {
    const { layout, signs } = this.#pattern;
    const amplitudes = amplitudesOf(analysis, first, frames);
    const [votes, others] = blankPiece(2, 2 * CHIPS * frames);
    for (let row = 0, at = margin; row < frames && at + 2 * HOP <= left.length; row++, at += HOP) {
      mclt.analyse(left.subarray(at), right.subarray(at), votes, others, 2 * CHIPS * row);
      for (let i = 0, j = 2 * CHIPS * row; i < 2 * CHIPS; i++, j++) {
        const cell = row * BANDS + BAND_OF[i >> 1];
        votes[j] = amplitudes[2 * cell] * votes[j] + amplitudes[2 * cell + 1] * others[j];
      }
    }
    const weights = CHIP_GRID.powers(votes);
    for (let row = 0; row < frames; row++) {
      if (this.counted[first + row]) continue;
      this.counted[first + row] = 1;
      for (let bin = 0, chip = (first + row) * CHIPS; bin < CHIPS; bin++, chip++) {
        const weight = weights[row * BANDS + BAND_OF[bin]];
        if (analysis.steps[chip] === UNMARKED || !(weight > 0)) continue;
        this.votes.add(layout.positionOf(chip), (2 * signs.at(chip) - 1) * votes[2 * (row * CHIPS + bin)], weight);
      }
    }
  }
}

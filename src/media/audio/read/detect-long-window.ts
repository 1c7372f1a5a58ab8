/**
 * The matched filter again, in windows many times longer than the mark's frames, for the two kinds of leak that those
 * cannot undo. A room's echoes outlast a frame, but are only a filter within a long window, and the filter that is
 * matched to them gathers their energy as a rake receiver does. A denoiser takes the mark out between a sound's
 * partials, or inverts it there, and leaves it under them: long windows tell the two apart.
 */
import { PositionVotes } from '../../signal/position-votes';
import { signalOf } from '../../signal/waveform/paged-track';
import { ShortTimeFourier, type SignalsOrSpectra } from '../../signal/waveform/short-time-fourier';
import { workspace } from '../../signal/waveform/workspace';
import type { SoundAnalysis } from '../mark/analyse-sound';
import * as chipGrid from '../mark/assembly/chip-grid';
import { analyseFrames, InverseMdct, inverseLayout, STRETCH } from '../mark/assembly/lapped-transform';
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

/** The mark of the average Buyer in both tracks, with `margin` samples of silence on each side. */
function pilotOf(
  analysis: SoundAnalysis,
  pattern: Pattern,
  { first, frames }: Stretch,
  margin: number,
): Float32Array[] {
  const [{ steps }, { layout, signs, leanings }] = [analysis, pattern];
  const amplitudes = amplitudesOf(analysis, first, frames);
  const inverse = new InverseMdct(HOP, workspace(inverseLayout(HOP, 2)));
  const [{ chips, sums }, positions] = [inverse.space, new Uint32Array(CHIPS)];
  const pilot = [0, 1].map(() => new Float32Array(frames * HOP + 2 * margin));
  // The last frame ends a hop later than it starts.
  for (let from = 0; from <= frames; from += STRETCH) {
    const rows = Math.min(STRETCH, frames - from);
    analysis.tracks.forEach((_, side) => {
      for (let row = from, i = 0, chip = (first + from) * CHIPS; row < from + rows; row++) {
        layout.positionsFrom(chip, positions);
        for (let bin = 0; bin < CHIPS; bin++, chip++, i++) {
          const value = steps[chip] === UNMARKED ? 0 : (2 * signs.at(chip) - 1) * (leanings?.[positions[bin]] ?? 1);
          chips[i] = value * amplitudes[2 * (row * BANDS + BAND_OF[bin]) + side];
        }
      }
      inverse.transform(side, rows);
      pilot[side].set(sums.subarray(0, (rows + 1) * HOP), margin + from * HOP);
    });
  }
  return pilot;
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
    const weights = weighCells(
      grid,
      { heard: fit.heard, residual: fit.residual, pilot },
      this.#pattern.leanings !== undefined,
    );
    this.#count(analysis, stretch, fourier.inverse(...fit.backProject(weights)), margin);
  }

  /** Adds the votes of the filtered residual. Its noise is whitened, so a chip's weight is its own variance. */
  #count(analysis: SoundAnalysis, { first, frames }: Stretch, sides: SignalsOrSpectra, margin: number): void {
    const { layout, signs } = this.#pattern;
    const amplitudes = amplitudesOf(analysis, first, frames);
    const [votes, others] = sides.map((samples) =>
      analyseFrames(signalOf(samples), (row) => margin + row * HOP, new Float32Array(2 * CHIPS * frames)),
    );
    for (let row = 0; row < frames; row++) {
      for (let i = 0, j = 2 * CHIPS * row; i < 2 * CHIPS; i++, j++) {
        const cell = row * BANDS + BAND_OF[i >> 1];
        votes[j] = amplitudes[2 * cell] * votes[j] + amplitudes[2 * cell + 1] * others[j];
      }
    }
    const [weights, positions] = [CHIP_GRID.powers(votes), new Uint32Array(CHIPS)];
    for (let row = 0; row < frames; row++) {
      if (this.counted[first + row]) continue;
      this.counted[first + row] = 1;
      layout.positionsFrom((first + row) * CHIPS, positions);
      for (let bin = 0, chip = (first + row) * CHIPS; bin < CHIPS; bin++, chip++) {
        const weight = weights[row * BANDS + BAND_OF[bin]];
        if (analysis.steps[chip] === UNMARKED || !(weight > 0)) continue;
        this.votes.add(positions[bin], (2 * signs.at(chip) - 1) * votes[2 * (row * CHIPS + bin)], weight);
      }
    }
  }
}

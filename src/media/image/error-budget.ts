/**
 * How far a copy may differ from its original, shared by mark, dither, rounding and encoder: an SSIM of 0.98 and 42 dB,
 * or 40 dB for a JPEG under quality 90, whose wider steps take more dither to hide.
 */
import type { Marking } from '../medium';
import type { Size } from '../signal/plane';
import type { SourceInfo } from './source-info';

export interface ErrorBudget {
  /** Mean squared error, in levels. */
  readonly error: number;
  /** One minus SSIM. */
  readonly structure: number;
}

export interface MarkBudget extends ErrorBudget {
  /** The local variance beyond which texture earns no stronger mark. */
  readonly busy: number;
  /** What strong contrast adds to that. A leaker cannot smooth the mark away there and keep the picture. */
  readonly edges: number;
}

/** 42 dB is 4.1. Rounding to whole levels and storing nodes in half levels take about 0.25 of it. */
const WHOLE_ERROR = 3.8;
const LOSSLESS: MarkBudget = { error: 3.45, structure: 0.0135, busy: 220, edges: 220 };
const LOSSY: MarkBudget = { ...LOSSLESS, error: 2.3, structure: 0.0105 };
/** A lattice with no dither gives most away in texture and at edges, so the mark is spread more evenly. */
const BARE_LATTICE: MarkBudget = { ...LOSSY, structure: 0.0125, busy: 40, edges: 25 };
/** Beyond this many pixels the mark is coarse enough to show as mottle, so it gets less, down to `LEAST_SHARE`. */
const ROOMY_PIXELS = 400_000;
const LEAST_SHARE = 0.66;

function forSize(budget: MarkBudget, { width, height }: Size): MarkBudget {
  const share = Math.max(LEAST_SHARE, Math.min(1, Math.sqrt(ROOMY_PIXELS / (width * height))));
  return { ...budget, error: share * budget.error, structure: share * budget.structure };
}

/** For a picture with no dither. */
export function markBudget(size: Size, { lossy }: SourceInfo, version: Marking['version']): MarkBudget {
  if (version === 1) return forSize({ ...(lossy ? LOSSY : LOSSLESS), edges: 0 }, size);
  return forSize(lossy ? BARE_LATTICE : LOSSLESS, size);
}

const FINE_JPEG = 90;
const DITHERED = {
  /** 40 dB pays for the dither. */
  coarseJpeg: { mark: { ...LOSSY, structure: 0.009 }, dither: { error: 2, structure: 0.0075 } },
  fineJpeg: { mark: LOSSY, dither: { error: 0.5, structure: 0.005 } },
  /** The encoder's share pays. */
  lossless: { mark: LOSSY, dither: { error: 1.1, structure: 0.005 } },
};

export function isCoarseJpeg({ jpeg }: SourceInfo): boolean {
  return jpeg !== undefined && jpeg.quality < FINE_JPEG;
}

/** For a picture that lies on a JPEG's lattice. */
export function ditheredBudgets(size: Size, source: SourceInfo): { mark: MarkBudget; dither: ErrorBudget } {
  const { mark, dither } = DITHERED[isCoarseJpeg(source) ? 'coarseJpeg' : source.lossy ? 'fineJpeg' : 'lossless'];
  return { mark: forSize(mark, size), dither };
}

/** The mean squared error that is left for an encoder with loss. */
export function encoderBudget(size: Size): number {
  return WHOLE_ERROR - forSize(LOSSY, size).error;
}

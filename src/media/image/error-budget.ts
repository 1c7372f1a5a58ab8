/**
 * How far a copy may differ from its original, shared by mark, dither, rounding and encoder: an SSIM of 0.98 and 42 dB,
 * or 40 dB for a JPEG under quality 90, whose wider steps take more dither to hide.
 */
import type { Size } from '../signal/plane';
import type { SourceInfo } from './source-info';

export interface ErrorBudget {
  /** Mean squared error, in levels. */
  readonly error: number;
  /** One minus SSIM. */
  readonly structure: number;
}

/** 42 dB is 4.1. Rounding to whole levels and storing nodes in half levels take about 0.25 of it. */
const WHOLE_ERROR = 3.8;
const LOSSLESS: ErrorBudget = { error: 3.45, structure: 0.0135 };
const LOSSY: ErrorBudget = { error: 2.3, structure: 0.0105 };
/** Beyond this many pixels a picture has capacity to spare, and spends less of the budget, down to `LEAST_SHARE`. */
const ROOMY_PIXELS = 400_000;
const LEAST_SHARE = 0.66;

/** @param lossy - Whether the copy will pass through an encoder with loss. */
export function markBudget({ width, height }: Size, lossy: boolean): ErrorBudget {
  const { error, structure } = lossy ? LOSSY : LOSSLESS;
  const share = Math.max(LEAST_SHARE, Math.min(1, Math.sqrt(ROOMY_PIXELS / (width * height))));
  return { error: share * error, structure: share * structure };
}

const FINE_JPEG = 90;
/** What the mark keeps of a lossy picture's budget, and what the dither gets. */
const DITHERED = {
  /** 40 dB pays for the error. */
  coarseJpeg: { error: 1, structure: 0.85, dither: { error: 2, structure: 0.0075 } },
  fineJpeg: { error: 0.78, structure: 0.78, dither: { error: 0.5, structure: 0.005 } },
  /** The encoder's share pays. */
  lossless: { error: 1, structure: 1, dither: { error: 1.1, structure: 0.005 } },
};

export function isCoarseJpeg({ jpeg }: SourceInfo): boolean {
  return jpeg !== undefined && jpeg.quality < FINE_JPEG;
}

/** For a picture that lies on a JPEG's lattice. */
export function ditheredBudgets(size: Size, source: SourceInfo): { mark: ErrorBudget; dither: ErrorBudget } {
  const whole = markBudget(size, true);
  const { error, structure, dither } =
    DITHERED[isCoarseJpeg(source) ? 'coarseJpeg' : source.lossy ? 'fineJpeg' : 'lossless'];
  return { mark: { error: error * whole.error, structure: structure * whole.structure }, dither };
}

/** The mean squared error that is left for an encoder with loss. */
export function encoderBudget(size: Size): number {
  return WHOLE_ERROR - markBudget(size, true).error;
}

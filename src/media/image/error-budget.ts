/** How far a copy may differ from its original: 42 dB and an SSIM of 0.98, shared by mark, rounding and encoder. */
import type { Size } from '../signal/plane';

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

/** The mean squared error that is left for an encoder with loss. */
export function encoderBudget(size: Size): number {
  return WHOLE_ERROR - markBudget(size, true).error;
}

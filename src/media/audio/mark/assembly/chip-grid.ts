/**
 * The time–frequency grid that carries the mark. A *frame* spans two hops of about 12 ms, its marked MDCT coefficients
 * are *chips*, and the chips of one band in one frame are a *cell*.
 *
 * The kernels' `sound/grid.ts` holds the same numbers. Modules with inner loops copy these constants into their own
 * scope: some loaders make every import a getter call.
 */

/** Sound is analysed at the rate at which a hop has this many samples: 11,025 Hz for a CD. */
export const HOP = 128;
/** Where each band starts, in bins: about one Bark each, from 86 Hz to 4.6 kHz for a CD. Codecs keep this range. */
const BAND_EDGES = [2, 4, 6, 8, 11, 14, 18, 22, 27, 33, 40, 48, 57, 67, 79, 92, 106] as const;
export const BANDS = BAND_EDGES.length - 1;
export const FIRST_BIN = BAND_EDGES[0];
const END_BIN = BAND_EDGES[BANDS];
/** Where the last band ends, in cycles a sample at the analysis rate. */
export const TOP_FREQUENCY = END_BIN / (2 * HOP);
/** Chips in a frame. */
export const CHIPS = END_BIN - FIRST_BIN;
/** The band of each of a frame's chips. */
export const BAND_OF = Uint8Array.from({ length: CHIPS }, (_, chip) =>
  BAND_EDGES.findLastIndex((edge) => edge <= FIRST_BIN + chip),
);

/** The samples in a hop at the work's own rate. */
export function hopAt(rate: number): number {
  let hop = HOP;
  while (2 * hop * 78 <= rate) hop *= 2;
  return hop;
}

export function analysisRate(rate: number): number {
  return (rate * HOP) / hopAt(rate);
}

/** Frame `t` covers hops `t` and `t + 1`. None hangs over an end, so all are orthogonal. */
export function frameCount({ rate, length }: { rate: number; length: number }): number {
  return Math.max(0, Math.floor(length / hopAt(rate)) - 1);
}

/** How the mark sits in each cell, frame after frame. */
export interface Shaping {
  /** An index into `AMPLITUDES`. */
  readonly levels: Uint8Array;
  /** Where the cell's sound lies among the speakers, as `turnsOf(channels)` indices into `LEFT` and `RIGHT`. */
  readonly angles: Uint8Array;
}

export const LEVELS = 64;
/** The size of a chip's mark, in steps of 3 dB. Level 0 is no mark. */
export const AMPLITUDES = Float64Array.from({ length: LEVELS }, (_, level) => (level ? 2 ** (level / 2 - 26) : 0));

/** The step of a chip that carries no mark: its cell has none, or it is too loud for a byte. */
export const UNMARKED = -128;

export const ANGLES = 32;
export const LEFT = Float64Array.from({ length: ANGLES }, (_, angle) => Math.cos((Math.PI * angle) / ANGLES));
export const RIGHT = Float64Array.from({ length: ANGLES }, (_, angle) => Math.sin((Math.PI * angle) / ANGLES));

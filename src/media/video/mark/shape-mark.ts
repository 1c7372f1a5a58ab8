/**
 * How hard each wavelet coefficient is pushed. The mark is shaped like the picture, in space and in time (the
 * power-spectrum condition of Su and Girod): it is strong where the mean frame is, and changes as far as that does.
 * A leaker who filters it out must then take the picture with it. A faint floor everywhere serves against codecs.
 *
 * Every step is continuous in the pixels, so that a Judge whose ffmpeg rounds differently gets nearly the same mark.
 */
import { planeOf, type Plane, type Size } from '../../signal/plane';
import { erode } from '../../signal/plane-filters';
import { shrink } from '../../signal/plane-resize';
import { clamp, plus, tabulate } from '../../signal/vector';
import { pooledPower, subbandsOf, type Subband } from '../../signal/wavelet';

/** Amplitudes and changes are kept as bytes, in these parts of a level. */
export const PARTS = 16;
/** In levels: changes that leave a carrier as it is, and that replace it, where the picture is faint. */
export const CHANGE = { still: 2.5, fresh: 8.5 };
/** Where the picture is strong, replacing a carrier takes this share of that strength more. */
const CHANGE_BY_STRENGTH = 0.9;
/** In levels: on smooth ground, and what texture adds to that. */
const FLOOR = { smooth: 1, busy: 0.6 };
/** The contrast that earns half of what texture adds. */
const HALF_BUSY = 4;
/** In levels, for each scale from the finest: the most that a strong coefficient adds to the floor. */
const STRONGEST = [6, 7, 8, 8, 8];
/** The picture's power, in a coefficient and around it, that each halve the power of that. */
const HALF_STRONG = { own: 150, around: 100 };
/** How much of a coefficient's power shows in the pixels, by subband. Expanding the nodes softens the finest. */
const SHOWN = [0.68, 0.68, 0.51, 0.98, 0.98, 0.87];
const SHOWN_COARSE = 1.2;
/** The mean squared error of 43 dB. Rounding, and the play that still carriers have, take some of the rest to 42. */
const MOST_ERROR = 3.25;

/** Of a segment's frames together. */
export interface MeanFrame {
  /** Of its nodes, in levels. */
  readonly coefficients: Float32Array;
  /** For each node: from 0 on black to 1, and the contrast inside its cell. */
  readonly lit: Plane;
  readonly contrast: Plane;
}

/** One byte a coefficient. The coarsest approximation has no mark. */
export interface MarkShape {
  readonly amplitudes: Uint8Array;
  readonly changes: Uint8Array;
}

/** From 0 in black bars along the sides of a frame, to 1 between them. */
function betweenBars({ width, height, data }: Plane): Plane {
  const [columns, rows] = [new Float32Array(width), new Float32Array(height)];
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      if (data[at] > columns[x]) columns[x] = data[at];
      if (data[at] > rows[y]) rows[y] = data[at];
    }
  }
  const [across, down] = [columns, rows].map((line) =>
    line.map((_, i) => Math.min(Math.max(...line.subarray(0, i + 1)), Math.max(...line.subarray(i)))),
  );
  const between = tabulate(data.length, (i) => across[i % width] * down[Math.floor(i / width)]);
  return planeOf({ width, height }, between);
}

/** Takes a work's segments in order. */
export class MarkShaper {
  readonly #bands: readonly Subband[];
  #last?: { coefficients: Float32Array; powers: readonly Float32Array[] };

  constructor(grid: Size) {
    this.#bands = subbandsOf(grid);
  }

  next(frame: MeanFrame): MarkShape {
    const { coefficients } = frame;
    const powers = this.#bands.map((band) => pooledPower(band, coefficients));
    const shape = { amplitudes: this.#amplitudes(frame, powers), changes: this.#changes(coefficients, powers) };
    this.#last = { coefficients, powers };
    return shape;
  }

  #amplitudes({ coefficients, lit, contrast }: MeanFrame, powers: readonly Float32Array[]): Uint8Array {
    const count = lit.data.length;
    const [floors, extras] = [new Float32Array(count), new Float32Array(count)];
    // An edge hides nothing on its smooth side: a node is as busy as its quietest neighbour.
    const [between, texture] = [betweenBars(lit), erode(contrast)];
    let [floorError, extraError] = [0, 1e-6];
    this.#bands.forEach((band, rank) => {
      const [light, busy] = [lit, texture].map((plane) => shrink(plane, band).data);
      // A wavelet reaches into its neighbours' cells, and black bars must stay black.
      const clear = erode(shrink(between, band)).data;
      const [strongest, shown] = [STRONGEST[Math.floor(rank / 3)], SHOWN[rank] ?? SHOWN_COARSE];
      band.places.forEach((place, i) => {
        const [open, own, around] = [clear[i] ** 4, coefficients[place] ** 2, powers[rank][i] ** 2];
        const strong = (own / (own + HALF_STRONG.own)) * (around / (around + HALF_STRONG.around ** 2));
        floors[place] = open * (light[i] * (FLOOR.smooth + (FLOOR.busy * busy[i]) / (busy[i] + HALF_BUSY))) ** 2;
        extras[place] = open * strong * strongest ** 2;
        floorError += shown * floors[place];
        extraError += shown * extras[place];
      });
    });
    const share = clamp((MOST_ERROR * count - floorError) / extraError, 0, 1);
    const amplitudes = new Uint8Array(count);
    for (let i = 0; i < count; i++) amplitudes[i] = Math.round(PARTS * Math.sqrt(floors[i] + share * extras[i]));
    return amplitudes;
  }

  #changes(coefficients: Float32Array, powers: readonly Float32Array[]): Uint8Array {
    const changes = new Uint8Array(coefficients.length);
    const last = this.#last;
    if (!last) return changes.fill(255);
    const differences = plus(coefficients, last.coefficients, -1);
    const ramp = CHANGE.fresh - CHANGE.still;
    this.#bands.forEach((band, rank) => {
      const squares = pooledPower(band, differences);
      band.places.forEach((place, i) => {
        const change = Math.sqrt(squares[i]);
        const strength = Math.sqrt((powers[rank][i] + last.powers[rank][i]) / 2);
        const eased = CHANGE.still + ((change - CHANGE.still) * ramp) / (ramp + CHANGE_BY_STRENGTH * strength);
        changes[place] = Math.min(255, Math.round(PARTS * Math.min(change, eased)));
      });
    });
    return changes;
  }
}

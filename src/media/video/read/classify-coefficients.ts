/**
 * Sorts a leak's wavelet coefficients by scale and by how strong the picture is in them. Codecs, denoisers and leakers
 * treat alike those of one class, and cannot shrink the mark there without the picture. So the original serves as a
 * pilot: regressing the leak on it gives each class a first gain, and takes out what the picture left behind.
 */
import { dotIn, type Band } from '../../image/read/activity-bands';
import type { Size } from '../../signal/plane';
import { tabulate } from '../../signal/vector';
import { pooledPower, subbandsOf } from '../../signal/wavelet';
import type { Residual } from './subtract-segment';

/** By subband, finest first. The rest share the last scale. */
const SCALES = [0, 0, 1, 2, 2, 2, 3, 3, 3, 4];
/** Classes are an octave of the picture's power apart, from 1 up. */
const OCTAVES = 14;
/** The octaves of each group. */
const STRENGTHS = { faint: [0, 3], middling: [3, 7], strong: [7, OCTAVES] } as const;
/** A gain before it is fitted. A picture of less than this power is mostly its codec's noise, and says little of it. */
const USUAL_GAIN = { mean: 0.6, variance: 0.25, power: 4 };
/** A class's noise is drawn towards that of its scale, as if that had been seen this many times. */
const BORROWED = 4;

/** Coefficients of like scale and strength, enough of them to fit the mark's gain. */
export interface Group {
  readonly members: Band;
  readonly strength: 'faint' | 'middling' | 'strong';
}

/** The segments' planes one above another. A coefficient that the leak does not show is in no class. */
export class CoefficientClasses {
  /** Three scales by three strengths. */
  readonly groups: readonly Group[];
  readonly #classes: readonly (readonly Band[])[];
  readonly #length: number;
  readonly #count: number;

  constructor(grid: Size, residuals: readonly Residual[]) {
    const count = (this.#count = grid.width * grid.height);
    const lists = Array.from(new Set(SCALES), () => Array.from({ length: OCTAVES }, (): number[] => []));
    subbandsOf(grid).forEach((band, rank) => {
      const own = lists[SCALES[rank] ?? lists.length - 1];
      residuals.forEach(({ host, gains }, k) => {
        const power = pooledPower(band, host);
        band.places.forEach((place, i) => {
          const mixed = (power[i] + host[place] ** 2) / 2;
          const octave = 31 - Math.clz32(Math.min(2 ** (OCTAVES - 1), 1 + Math.max(0, mixed)));
          if (gains[place] !== 0) own[octave].push(k * count + place);
        });
      });
    });
    this.#length = residuals.length * count;
    this.#classes = lists.map((scale) => scale.map((list) => Int32Array.from(list)));
    this.groups = [lists.slice(0, 2), lists.slice(2, 3), lists.slice(3)].flatMap((scales) =>
      (['faint', 'middling', 'strong'] as const).map((strength) => {
        const classes = scales.flatMap((scale) => scale.slice(...STRENGTHS[strength]));
        return { strength, members: new Int32Array(new Array<number>().concat(...classes)) };
      }),
    );
  }

  /** The groups in one segment's own plane. */
  groupsAt(segment: number): Group[] {
    const start = segment * this.#count;
    return this.groups.map(({ strength, members }) => ({
      strength,
      members: members.filter((at) => at >= start && at < start + this.#count).map((at) => at - start),
    }));
  }

  /** The mean square of each value's class. */
  power(values: Float32Array): Float32Array {
    const powers = new Float32Array(this.#length);
    for (const scale of this.#classes) {
      const sums = scale.map((members) => dotIn(members, values, values));
      const usual = sums.reduce((a, b) => a + b) / scale.reduce((count, { length }) => count + length, 1e-6);
      scale.forEach((members, k) => fill(powers, members, (sums[k] + BORROWED * usual) / (members.length + BORROWED)));
    }
    return powers;
  }

  /** The values, less what follows the picture in their class. */
  without(values: Float32Array, host: Float32Array): Float32Array {
    const slopes = this.#slopes(values, host, { mean: 0, variance: 1, power: 0 });
    return tabulate(this.#length, (i) => values[i] - slopes[i] * host[i]);
  }

  /** How much of the picture the leak keeps in each value's class. */
  gains(leak: Float32Array, host: Float32Array): Float32Array {
    return this.#slopes(leak, host, USUAL_GAIN);
  }

  /** Bayesian linear regression, in each class. */
  #slopes(values: Float32Array, host: Float32Array, prior: typeof USUAL_GAIN): Float32Array {
    const slopes = new Float32Array(this.#length);
    for (const members of this.#classes.flat()) {
      const [power, cross] = [dotIn(members, host, host) + 1e-6, dotIn(members, host, values)];
      const noise = Math.max(0, dotIn(members, values, values) - cross ** 2 / power) / Math.max(1, members.length - 1);
      const weight = noise / prior.variance + prior.power * members.length;
      fill(slopes, members, (cross + weight * prior.mean) / (power + weight));
    }
    return slopes;
  }
}

function fill(array: Float32Array, members: Band, value: number): void {
  for (let at = 0; at < members.length; at++) array[members[at]] = value;
}

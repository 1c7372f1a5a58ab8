/**
 * Compares the original and a warped leak at one level of the pyramid: normalised cross-correlation after local
 * contrast normalisation, with Geman-McClure weights that discount the places where they differ.
 */
import { planeOf, type Plane } from '../signal/plane';
import { boxBlur, gradients, texture } from '../signal/plane-filters';
import { times } from '../signal/vector';
import type { Homography } from './homography';
import { warp, type Bend } from './warp';

export interface Comparison {
  /** The correlation of the textures where they overlap. */
  readonly score: number;
  readonly errors: Float32Array;
  /** The leak's texture in the original's frame, with the sign that matches the original's. */
  readonly theirs: Float32Array;
  /** How far each error can be trusted to come from misalignment. */
  readonly weights: Float32Array;
}

/** Where the leak shows the original, in the original's frame. */
export interface Coverage {
  /** From 0 to 1: how surely the leak shows this place. */
  readonly agreement: Plane;
  /** 0 where the leak is blank, as a margin, a solid banner or a burnt-out highlight is, and otherwise 1. */
  readonly live: Plane;
}

/** Mean squares of texture, which has about 1 where contrast is high. */
const FAINT_POWER = 0.005;
const BLANK_POWER = 2e-4;
/** A single value of texture this small comes only from a blank place. */
const BLANK = 1e-3;
const BLANK_WEIGHT = 0.1;

function smoothTexture(plane: Plane): Plane {
  return texture(boxBlur(plane, 1), 3);
}

const prepared = new WeakMap<Plane, Pick<TextureComparer, 'own' | 'slopes'>>();

export class TextureComparer {
  /** The original's texture. */
  readonly own: Plane;
  readonly slopes: readonly [across: Float32Array, down: Float32Array];
  readonly #leak: Plane;

  /** @param leak - At about the scale of `original`. */
  constructor(original: Plane, leak: Plane) {
    const known = prepared.get(original);
    this.own = known?.own ?? smoothTexture(original);
    this.slopes = known?.slopes ?? gradients(this.own);
    this.#leak = leak;
    prepared.set(original, { own: this.own, slopes: this.slopes });
  }

  compare(map: Homography, bend?: Bend): Comparison {
    const warped = warp(this.#leak, map, this.own, { bend, margin: 2 });
    const { inside } = warped;
    const ours = this.own.data;
    const theirs = smoothTexture(warped).data;
    // Where the leak is blank, it says nothing about the alignment, and little against it.
    for (let i = 0; i < ours.length; i++) if (Math.abs(theirs[i]) < BLANK) inside[i] *= BLANK_WEIGHT;
    const correlation = correlate(ours, theirs, inside);
    // A negative is as good a leak as any.
    const sign = correlation < 0 ? -1 : 1;
    const errors = new Float32Array(ours.length);
    const squares = new Float32Array(ours.length);
    for (let i = 0; i < ours.length; i++) {
      theirs[i] *= sign * inside[i];
      errors[i] = inside[i] > 0 ? theirs[i] - ours[i] : 0;
      squares[i] = errors[i] * errors[i];
    }
    const mismatch = boxBlur(planeOf(this.own, squares), 4).data;
    const typical = 0.002 + 0.25 * (1 - Math.abs(correlation));
    const weights = new Float32Array(ours.length);
    for (let i = 0; i < ours.length; i++) {
      const excess = 1 + mismatch[i] / typical;
      weights[i] = inside[i] < 1 ? 0 : 1 / (excess * excess);
    }
    return { score: Math.abs(correlation), errors, theirs, weights };
  }

  /** Two blank places prove nothing by being alike, so agreement needs texture that correlates. */
  coverage({ theirs }: Comparison): Coverage {
    const { own } = this;
    const pool = (a: Float32Array, b: Float32Array): Float32Array => boxBlur(planeOf(own, times(a, b)), 4).data;
    const [product, ownPower, power] = [pool(own.data, theirs), pool(own.data, own.data), pool(theirs, theirs)];
    const agreement = new Float32Array(power.length);
    const live = new Float32Array(power.length);
    for (let i = 0; i < power.length; i++) {
      const correlation = Math.max(0, product[i]) / ((ownPower[i] + power[i]) / 2 + FAINT_POWER);
      agreement[i] = correlation * correlation * correlation * correlation;
      live[i] = power[i] > BLANK_POWER ? 1 : 0;
    }
    return { agreement: planeOf(own, agreement), live: planeOf(own, live) };
  }
}

function correlate(a: Float32Array, b: Float32Array, inside: Float32Array): number {
  let product = 0;
  let powerA = 0;
  let powerB = 0;
  for (let i = 0; i < a.length; i++) {
    product += inside[i] * a[i] * b[i];
    powerA += inside[i] * a[i] * a[i];
    powerB += inside[i] * b[i] * b[i];
  }
  return product / Math.sqrt(powerA * powerB + 1e-9);
}

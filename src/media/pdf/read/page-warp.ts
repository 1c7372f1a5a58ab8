/**
 * A smooth map from a page to a leak: an affine guess, and a polynomial that is fitted by ridge regression with Cauchy
 * weights. With few pairs it stays near the guess; with a page of them it follows perspective and curl.
 */
import { LeastSquares } from '../../signal/least-squares';
import { determinant, lengthOf, type Matrix } from '../syntax/matrix';
import type { Bounds, Point } from './point-grid';

export interface Pair {
  readonly from: Point;
  readonly to: Point;
}

/** How far each degree's terms are expected to move the edge of the text, as a share of the way there. */
const SPREADS = [1, 0.15, 0.08, 0.03, 0.012, 0.006, 0.003];
export const CURVED = SPREADS.length - 1;

export class PageWarp {
  /** Leak units for one of the page, roughly. */
  readonly scale: number;
  readonly #radius: number;
  readonly #terms: Float64Array;

  constructor(
    readonly bounds: Bounds,
    readonly guess: Matrix,
    readonly degree = 0,
    readonly across: Float64Array = new Float64Array(1),
    readonly down: Float64Array = new Float64Array(1),
  ) {
    this.scale = Math.sqrt(Math.abs(determinant(guess)));
    this.#radius = Math.max(bounds.right - bounds.left, bounds.bottom - bounds.top, 1) / 2;
    this.#terms = new Float64Array(((degree + 1) * (degree + 2)) / 2);
  }

  at(point: Point): Point {
    const terms = this.#termsAt(point);
    let { x, y } = this.#guessAt(point);
    for (let i = 0; i < terms.length; i++) {
      x += terms[i] * this.across[i];
      y += terms[i] * this.down[i];
    }
    return { x, y };
  }

  /** Where a step of one unit along each axis of the page goes, near a point. */
  jacobian({ x, y }: Point): Matrix {
    const [here, right, below] = [this.at({ x, y }), this.at({ x: x + 1, y }), this.at({ x, y: y + 1 })];
    return [right.x - here.x, right.y - here.y, below.x - here.x, below.y - here.y, here.x, here.y];
  }

  /** @param noise - How exact a good pair is, in units of the page. */
  refit(pairs: readonly Pair[], noise: number, degree: number, rounds = 1): PageWarp {
    const blank = new PageWarp(this.bounds, this.guess, degree);
    const size = blank.#terms.length;
    let fitted: PageWarp | undefined;
    for (let round = 0; round < rounds; round++) {
      const systems = [new LeastSquares(size), new LeastSquares(size)];
      for (let order = 0, i = 0; order <= degree; order++) {
        for (let k = 0; k <= order; k++, i++) {
          const weight = (noise / (SPREADS[order] * this.#radius)) ** 2;
          for (const system of systems) system.addSparse(Int32Array.of(i), Float64Array.of(1), 0, weight);
        }
      }
      for (const { from, to } of pairs) {
        const last = fitted?.at(from) ?? to;
        const weight = 1 / (1 + (lengthOf(last.x - to.x, last.y - to.y) / (2 * noise * this.scale)) ** 2);
        const [guessed, terms] = [this.#guessAt(from), blank.#termsAt(from)];
        systems[0].add(terms, to.x - guessed.x, weight);
        systems[1].add(terms, to.y - guessed.y, weight);
      }
      fitted = new PageWarp(this.bounds, this.guess, degree, systems[0].solve(), systems[1].solve());
    }
    return fitted ?? this;
  }

  #guessAt({ x, y }: Point): Point {
    const { guess } = this;
    return { x: guess[0] * x + guess[2] * y + guess[4], y: guess[1] * x + guess[3] * y + guess[5] };
  }

  #termsAt({ x, y }: Point): Float64Array {
    const { left, top, right, bottom } = this.bounds;
    const u = (x - (left + right) / 2) / this.#radius;
    const v = (y - (top + bottom) / 2) / this.#radius;
    const terms = this.#terms;
    terms[0] = 1;
    for (let order = 1, at = 1; order <= this.degree; order++) {
      for (let k = 0; k < order; k++, at++) terms[at] = u * terms[at - order];
      terms[at] = v * terms[at - order - 1];
      at++;
    }
    return terms;
  }
}

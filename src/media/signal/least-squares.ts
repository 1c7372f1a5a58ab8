/** Weighted linear least squares, by the normal equations and Cholesky's method. */

export class LeastSquares {
  readonly #size: number;
  /** The lower triangle of the Gram matrix. */
  readonly #gram: Float64Array;
  readonly #moments: Float64Array;

  constructor(unknowns: number) {
    this.#size = unknowns;
    this.#gram = new Float64Array(unknowns * unknowns);
    this.#moments = new Float64Array(unknowns);
  }

  add(terms: Float64Array, target: number, weight: number): void {
    const gram = this.#gram;
    for (let i = 0, size = this.#size; i < size; i++) {
      const term = terms[i] * weight;
      this.#moments[i] += term * target;
      for (let j = 0, at = i * size; j <= i; j++) gram[at + j] += term * terms[j];
    }
  }

  /** `add`, for an equation that involves only some unknowns, which are listed in rising order. */
  addSparse(unknowns: Int32Array, terms: Float64Array, target: number, weight: number): void {
    const gram = this.#gram;
    for (let i = 0; i < unknowns.length; i++) {
      const term = terms[i] * weight;
      this.#moments[unknowns[i]] += term * target;
      for (let j = 0, at = unknowns[i] * this.#size; j <= i; j++) gram[at + unknowns[j]] += term * terms[j];
    }
  }

  /** An unknown that the equations leave open comes out as zero. */
  solve(): Float64Array {
    const size = this.#size;
    const factor = this.#gram.slice();
    const x = this.#moments.slice();
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = factor[i * size + j];
        for (let k = 0; k < j; k++) sum -= factor[i * size + k] * factor[j * size + k];
        if (j < i) factor[i * size + j] = sum / factor[j * size + j];
        else factor[i * size + i] = sum > 1e-10 * this.#gram[i * size + i] ? Math.sqrt(sum) : Infinity;
      }
      for (let k = 0; k < i; k++) x[i] -= factor[i * size + k] * x[k];
      x[i] /= factor[i * size + i];
    }
    for (let i = size - 1; i >= 0; i--) {
      for (let k = i + 1; k < size; k++) x[i] -= factor[k * size + i] * x[k];
      x[i] /= factor[i * size + i];
    }
    return x;
  }
}

/** Equations beyond this many add time and no accuracy. */
const ENOUGH = 6000;

/** The combination of `columns` that comes nearest to `target`. */
export function bestCombination(
  columns: readonly Float32Array[],
  target: Float32Array,
  weights: Float32Array,
): Float32Array {
  const system = new LeastSquares(columns.length);
  const terms = new Float64Array(columns.length);
  const stride = strideFor(weights, ENOUGH);
  for (let i = 0; i < target.length; i += stride) {
    if (weights[i] === 0) continue;
    for (let k = 0; k < columns.length; k++) terms[k] = columns[k][i];
    system.add(terms, target[i], weights[i]);
  }
  const sum = new Float32Array(target.length);
  system.solve().forEach((coefficient, k) => {
    for (let i = 0, column = columns[k]; i < sum.length; i++) sum[i] += coefficient * column[i];
  });
  return sum;
}

/** A step that visits at least `wanted` of the entries that are not zero. It is prime, so as not to follow columns. */
export function strideFor(weights: Float32Array, wanted: number): number {
  let live = 0;
  for (let i = 0; i < weights.length; i++) if (weights[i] > 0) live++;
  return [251, 167, 109, 79, 53, 37, 23, 17, 11, 7, 5, 3].find((stride) => stride * wanted <= live) ?? 1;
}

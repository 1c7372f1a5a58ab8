/** Weighted linear least squares, by the normal equations and Cholesky's method. */
import { PLANES_KERNELS, type Functions } from './compiled/planes';

/** Solves a system in the kernels' memory: the lower triangle of the Gram matrix, and the moments as one more row. */
export function solveSystem(run: Functions, system: Float64Array, unknowns: number): Float64Array {
  const side = unknowns + 1;
  run.solveNormal(system.byteOffset, side);
  return system.slice(unknowns * side, unknowns * side + unknowns);
}

export class LeastSquares {
  readonly #size: number;
  /** As `solveSystem` takes it. */
  readonly system: Float64Array;
  readonly #moments: Float64Array;

  constructor(unknowns: number) {
    this.#size = unknowns;
    this.system = new Float64Array((unknowns + 1) ** 2);
    this.#moments = this.system.subarray(unknowns * (unknowns + 1));
  }

  add(terms: Float64Array, target: number, weight: number): void {
    const gram = this.system;
    for (let i = 0, size = this.#size; i < size; i++) {
      const term = terms[i] * weight;
      this.#moments[i] += term * target;
      for (let j = 0, at = i * (size + 1); j <= i; j++) gram[at + j] += term * terms[j];
    }
  }

  /** `add`, for an equation that involves only some unknowns, which are listed in rising order. */
  addSparse(unknowns: Int32Array, terms: Float64Array, target: number, weight: number): void {
    const gram = this.system;
    for (let i = 0; i < unknowns.length; i++) {
      const term = terms[i] * weight;
      this.#moments[unknowns[i]] += term * target;
      for (let j = 0, at = unknowns[i] * (this.#size + 1); j <= i; j++) gram[at + unknowns[j]] += term * terms[j];
    }
  }

  /** An unknown that the equations leave open comes out as zero. */
  solve(): Float64Array {
    const { run, system } = PLANES_KERNELS.borrow({ system: [Float64Array, this.system.length] });
    system.set(this.system);
    return solveSystem(run, system, this.#size);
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
  const { length } = target;
  const side = columns.length + 1;
  const room = mostSamples(length, ENOUGH);
  const { run, all, trust, sum, terms, shares, system } = PLANES_KERNELS.borrow({
    all: [Float32Array, side * length],
    trust: [Float32Array, length],
    sum: [Float32Array, length],
    terms: [Float64Array, side * room],
    shares: [Float64Array, room],
    system: [Float64Array, side * side],
  });
  const columnAt = (k: number): number => all.byteOffset + 4 * k * length;
  trust.set(weights);
  const stride = strideFor(run, trust, ENOUGH);
  const count = run.gatherSamples(shares.byteOffset, trust.byteOffset, trust.byteOffset, length, stride);
  [...columns, target].forEach((column, k) => {
    all.set(column, k * length);
    run.gatherSamples(terms.byteOffset + 8 * k * room, columnAt(k), trust.byteOffset, length, stride);
  });
  run.weightedGram(system.byteOffset, side, terms.byteOffset, room, shares.byteOffset, count);
  sum.fill(0);
  solveSystem(run, system, columns.length).forEach((factor, k) =>
    run.addScaled(sum.byteOffset, columnAt(k), length, factor),
  );
  return sum.slice();
}

/** Primes, so as not to follow columns. */
const STRIDES = [251, 167, 109, 79, 53, 37, 23, 17, 11, 7, 5, 3];

/** A step that visits about `wanted` or more of the weights that are not zero. They lie in the kernels' memory. */
export function strideFor(run: Functions, weights: Float32Array, wanted: number): number {
  const live = run.countPositive(weights.byteOffset, weights.length);
  return STRIDES.find((stride) => stride * wanted <= live) ?? 1;
}

/** Room for all that such a step can visit, and one more, however the weights lie. */
export function mostSamples(length: number, wanted: number): number {
  const most = [...STRIDES, 1].map((stride, i) => Math.min(length / stride, (STRIDES[i - 1] ?? Infinity) * wanted));
  return Math.ceil(Math.max(...most)) + 1;
}

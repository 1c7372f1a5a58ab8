/** The orthonormal type-II discrete cosine transform of a small square, as picture codecs use it. */

export class BlockDct {
  /** Cosine `u` at pixel `x` is at `u * side + x`. */
  readonly basis: Float64Array;
  readonly transposed: Float64Array;
  readonly #between: Float64Array;

  constructor(readonly side: number) {
    const cosine = (u: number, x: number): number =>
      Math.sqrt((u === 0 ? 1 : 2) / side) * Math.cos(((2 * x + 1) * u * Math.PI) / (2 * side));
    this.basis = Float64Array.from({ length: side * side }, (_, at) => cosine(Math.floor(at / side), at % side));
    this.transposed = this.basis.map((_, at) => cosine(at % side, Math.floor(at / side)));
    this.#between = new Float64Array(side * side);
  }

  /** Turns a block's pixels into its coefficients, in place. Both go by rows. */
  forward(block: Float64Array): void {
    this.#pass(this.basis, block, this.#between);
    this.#pass(this.basis, this.#between, block);
  }

  inverse(block: Float64Array): void {
    this.#pass(this.transposed, block, this.#between);
    this.#pass(this.transposed, this.#between, block);
  }

  /** Transforms each row, and writes it as a column. */
  #pass(matrix: Float64Array, from: Float64Array, to: Float64Array): void {
    const { side } = this;
    for (let row = 0; row < side; row++) {
      for (let u = 0; u < side; u++) {
        let sum = 0;
        for (let x = 0; x < side; x++) sum += matrix[u * side + x] * from[row * side + x];
        to[u * side + row] = sum;
      }
    }
  }
}

/** PDF's affine maps, `[a b c d e f]`, which take (x, y) to (ax + cy + e, bx + dy + f). */

export type Matrix = readonly [number, number, number, number, number, number];

export const IDENTITY: Matrix = [1, 0, 0, 1, 0, 0];

/** `first`, and then `second`. */
export function chain(first: Matrix, second: Matrix): Matrix {
  const [a, b, c, d, e, f] = second;
  return [
    first[0] * a + first[1] * c,
    first[0] * b + first[1] * d,
    first[2] * a + first[3] * c,
    first[2] * b + first[3] * d,
    first[4] * a + first[5] * c + e,
    first[4] * b + first[5] * d + f,
  ];
}

export function determinant(matrix: Matrix): number {
  return matrix[0] * matrix[3] - matrix[1] * matrix[2];
}

export function matrixOf(values: readonly unknown[]): Matrix | undefined {
  return values.length === 6 && values.every((value) => typeof value === 'number')
    ? (values.slice() as unknown as Matrix)
    : undefined;
}

/** Unlike `Math.hypot`, this rounds alike in every engine. */
export function lengthOf(x: number, y: number): number {
  return Math.sqrt(x * x + y * y);
}

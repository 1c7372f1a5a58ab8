/**
 * A coarse grid of values (*nodes*) over a picture, joined by separable Catmull-Rom interpolation and fitted by least
 * squares through a banded Cholesky factorisation.
 *
 * `fit` is the exact least-squares inverse of `expand`. That is a matter of secrecy as well as accuracy: what is left
 * of a picture once its fit is subtracted has a fit of zero, whereas after an ordinary downscale it would hold a
 * filtered image of the unmarked nodes, which a Buyer could solve for.
 */
import type { Size } from './plane';

const TAPS = 4;

/** Interpolation along one side of a picture. */
class Axis {
  /** For each pixel, the first of the four nodes that it depends on, and their weights. */
  readonly first: Int32Array;
  readonly weights: Float32Array;
  /** The Cholesky factor of the banded Gram matrix: entry `(i, i - k)` is at `4i + k`. */
  readonly #factor: Float64Array;

  constructor(
    pixels: number,
    readonly nodes: number,
  ) {
    this.first = new Int32Array(pixels);
    this.weights = new Float32Array(pixels * TAPS);
    const band = new Float64Array(nodes * TAPS);
    for (let x = 0; x < pixels; x++) {
      const place = ((x + 0.5) * nodes) / pixels - 0.5;
      const left = Math.floor(place);
      const first = (this.first[x] = Math.max(0, Math.min(nodes - TAPS, left - 1)));
      const weights = this.weights.subarray(x * TAPS, (x + 1) * TAPS);
      for (let node = left - 1; node <= left + 2; node++) {
        weights[Math.max(0, Math.min(nodes - 1, node)) - first] += catmullRom(Math.abs(place - node));
      }
      for (let i = 0; i < TAPS; i++) {
        for (let j = 0; j <= i; j++) band[(first + i) * TAPS + i - j] += weights[i] * weights[j];
      }
    }
    for (let i = 0; i < nodes; i++) {
      const start = Math.max(0, i - TAPS + 1);
      for (let j = start; j <= i; j++) {
        let sum = band[i * TAPS + i - j];
        for (let k = start; k < j; k++) sum -= band[i * TAPS + i - k] * band[j * TAPS + j - k];
        band[i * TAPS + i - j] = i === j ? Math.sqrt(sum) : sum / band[j * TAPS];
      }
    }
    this.#factor = band;
  }

  /** Solves the normal equations in place, for the line of nodes at `start`, `start + stride` and so on. */
  solve(data: Float32Array, start: number, stride: number): void {
    const factor = this.#factor;
    for (let i = 0, at = start; i < this.nodes; i++, at += stride) {
      let sum = data[at];
      for (let k = 1; k < TAPS && k <= i; k++) sum -= factor[i * TAPS + k] * data[at - k * stride];
      data[at] = sum / factor[i * TAPS];
    }
    for (let i = this.nodes - 1, at = start + i * stride; i >= 0; i--, at -= stride) {
      let sum = data[at];
      for (let k = 1; k < TAPS && i + k < this.nodes; k++) sum -= factor[(i + k) * TAPS + k] * data[at + k * stride];
      data[at] = sum / factor[i * TAPS];
    }
  }
}

/** The weight of a node at a distance of under two nodes. */
export function catmullRom(distance: number): number {
  if (distance < 1) return (1.5 * distance - 2.5) * distance * distance + 1;
  return ((-0.5 * distance + 2.5) * distance - 4) * distance + 2;
}

/** A grid of `nodes` laid over a picture of `pixels`. Pictures pass through a row at a time, to spare memory. */
export class SplineGrid {
  readonly #across: Axis;
  readonly #down: Axis;
  readonly #line: Float32Array;

  constructor(
    readonly pixels: Size,
    readonly nodes: Size,
  ) {
    this.#across = new Axis(pixels.width, nodes.width);
    this.#down = new Axis(pixels.height, nodes.height);
    this.#line = new Float32Array(nodes.width);
  }

  /** The nodes whose expansion is nearest to the picture with these rows. */
  fit(rowAt: (y: number) => Float32Array): Float32Array {
    const { width: columns, height: rows } = this.nodes;
    const { width, height } = this.pixels;
    const { first, weights } = this.#across;
    const line = this.#line;
    const nodes = new Float32Array(columns * rows);
    for (let y = 0; y < height; y++) {
      const row = rowAt(y);
      line.fill(0);
      for (let x = 0; x < width;) {
        const node = first[x];
        let a = 0;
        let b = 0;
        let c = 0;
        let d = 0;
        for (; x < width && first[x] === node; x++) {
          const value = row[x];
          a += value * weights[x * TAPS];
          b += value * weights[x * TAPS + 1];
          c += value * weights[x * TAPS + 2];
          d += value * weights[x * TAPS + 3];
        }
        line[node] += a;
        line[node + 1] += b;
        line[node + 2] += c;
        line[node + 3] += d;
      }
      for (let k = 0; k < TAPS; k++) {
        const weight = this.#down.weights[y * TAPS + k];
        const at = (this.#down.first[y] + k) * columns;
        for (let i = 0; i < columns; i++) nodes[at + i] += weight * line[i];
      }
    }
    for (let j = 0; j < rows; j++) this.#across.solve(nodes, j * columns, 1);
    for (let i = 0; i < columns; i++) this.#down.solve(nodes, i, columns);
    return nodes;
  }

  /** `fit`, for a picture that is held whole. */
  fitPlane(data: Float32Array): Float32Array {
    const { width } = this.pixels;
    return this.fit((y) => data.subarray(y * width, (y + 1) * width));
  }

  /** Writes row `y` of the picture that `nodes` describe to `out`. */
  expand(nodes: Float32Array, y: number, out: Float32Array): void {
    const columns = this.nodes.width;
    const line = this.#line.fill(0);
    for (let k = 0; k < TAPS; k++) {
      const weight = this.#down.weights[y * TAPS + k];
      const at = (this.#down.first[y] + k) * columns;
      for (let i = 0; i < columns; i++) line[i] += weight * nodes[at + i];
    }
    const { first, weights } = this.#across;
    for (let x = 0, at = 0; x < first.length; x++, at += TAPS) {
      const node = first[x];
      out[x] =
        weights[at] * line[node] +
        weights[at + 1] * line[node + 1] +
        weights[at + 2] * line[node + 2] +
        weights[at + 3] * line[node + 3];
    }
  }
}

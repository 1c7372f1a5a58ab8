/**
 * A coarse grid of values (*nodes*) over a picture, joined by separable Catmull-Rom interpolation and fitted by least
 * squares through a banded Cholesky factorisation.
 *
 * `fit` is the exact least-squares inverse of `expand`. That is a matter of secrecy as well as accuracy: what is left
 * of a picture once its fit is subtracted has a fit of zero, whereas after an ordinary downscale it would hold a
 * filtered image of the unmarked nodes, which a Buyer could solve for.
 */
import { PLANES_KERNELS, type Functions } from './compiled/planes';
import type { Laid } from './kernels';
import type { Size } from './plane';
import { project, type AxisMap } from './projection';

const TAPS = 4;

/** Interpolation along one side of a picture. */
class Axis implements AxisMap {
  /** For each pixel, the first of the four nodes that it depends on, and their weights. */
  readonly first: Int32Array;
  readonly weights: Float32Array;
  /** The Cholesky factor of the banded Gram matrix: entry `(i, i - k)` is at `4i + k`. */
  readonly factor: Float32Array;

  constructor(
    pixels: number,
    readonly outputs: number,
  ) {
    const nodes = outputs;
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
    this.factor = new Float32Array(band);
  }
}

/** A video's reader lays the same grid over every segment. */
const recentAxes: Axis[] = [];

function axisOf(pixels: number, nodes: number): Axis {
  if (nodes < TAPS) throw new RangeError(`a spline needs ${TAPS} nodes along each side, not ${nodes}`);
  let axis = recentAxes.find(({ first, outputs }) => first.length === pixels && outputs === nodes);
  if (!axis) recentAxes.unshift((axis = new Axis(pixels, nodes)));
  recentAxes.length = Math.min(recentAxes.length, 8);
  return axis;
}

/** The weight of a node at a distance of under two nodes. */
export function catmullRom(distance: number): number {
  if (distance < 1) return (1.5 * distance - 2.5) * distance * distance + 1;
  return ((-0.5 * distance + 2.5) * distance - 4) * distance + 2;
}

/** The arrays with which `expandRow` works, in the memory of whichever kernels run it. */
type ExpansionLayout = Record<'corners' | 'down' | 'expanded', readonly [Float32ArrayConstructor, number]> &
  Record<'line' | 'across', readonly [Float64ArrayConstructor, number]> &
  Record<'ends', readonly [Int32ArrayConstructor, number]>;

/** Expands row `y` of some nodes, and returns it in an array that the next call overwrites. */
export type RowExpander = (nodes: Float32Array, y: number) => Float32Array;

/** A grid of `nodes` laid over a picture of `pixels`. Pictures pass through a row at a time, to spare memory. */
export class SplineGrid {
  readonly #across: Axis;
  readonly #down: Axis;
  #expander?: RowExpander;

  constructor(
    readonly pixels: Size,
    readonly nodes: Size,
  ) {
    this.#across = axisOf(pixels.width, nodes.width);
    this.#down = axisOf(pixels.height, nodes.height);
  }

  /** The nodes whose expansion is nearest to the picture with these rows. `rowAt` must not filter or resize planes. */
  fit(rowAt: (y: number) => Float32Array): Float32Array {
    return project(rowAt, this.#across, this.#down);
  }

  /** `fit`, for a picture that is held whole. */
  fitPlane(data: Float32Array): Float32Array {
    return project(data, this.#across, this.#down);
  }

  /** Writes row `y` of the picture that `nodes` describe to `out`. */
  expand(nodes: Float32Array, y: number, out: Float32Array): void {
    if (!this.#expander) {
      const kernels = PLANES_KERNELS.start();
      this.#expander = this.expanderIn(kernels.run, kernels.lay(this.expansionLayout()));
    }
    out.set(this.#expander(nodes, y));
  }

  expansionLayout(): ExpansionLayout {
    const [width, columns] = [this.pixels.width, this.nodes.width];
    return {
      corners: [Float32Array, TAPS * columns],
      down: [Float32Array, TAPS],
      expanded: [Float32Array, width],
      line: [Float64Array, columns],
      across: [Float64Array, TAPS * width],
      ends: [Int32Array, columns],
    };
  }

  /** For kernels that go on to use each row where it lies. */
  expanderIn(run: Pick<Functions, 'expandRow'>, arrays: Laid<ExpansionLayout>): RowExpander {
    const { corners, down, expanded, line, across, ends } = arrays;
    const [width, columns] = [this.pixels.width, this.nodes.width];
    const { first, weights } = this.#across;
    ends.fill(0);
    for (let x = 0; x < width; x++) {
      ends[first[x]] = x + 1;
      for (let k = 0; k < TAPS; k++) across[k * width + x] = weights[x * TAPS + k];
    }
    for (let node = 1; node < columns; node++) ends[node] = Math.max(ends[node], ends[node - 1]);
    const [to, from, heights, room, stops, shares] = [expanded, corners, down, line, ends, across].map(
      ({ byteOffset }) => byteOffset,
    );
    return (nodes, y) => {
      const top = this.#down.first[y];
      corners.set(nodes.subarray(top * columns, (top + TAPS) * columns));
      for (let k = 0; k < TAPS; k++) down[k] = this.#down.weights[y * TAPS + k];
      run.expandRow(to, from, columns, heights, room, stops, shares, width);
      return expanded;
    };
  }
}

/**
 * The lattice attack: works the mark out of a copy of a JPEG by generalised approximate message passing (Rangan),
 * between "each coefficient is a multiple of its step" and "each node moved up or down by its amplitude".
 *
 * The leaker knows the steps, and has run cardmark on their copy to learn the amplitudes and where the dither lies.
 * They treat the dither as noise, and fall back on the statistics of photos wherever it hides the lattice.
 */
import type { Lattice } from '../../../src/media/image/mark/codec-lattice';
import type { MaskedGrid } from '../../../src/media/image/mark/draw-mark';
import { BlockDct } from '../../../src/media/signal/block-dct';
import type { Plane } from '../../../src/media/signal/plane';
import { catmullRom } from '../../../src/media/signal/spline-grid';
import { tabulate } from '../../../src/media/signal/vector';

const DAMPING = 0.5;
/** By the side of a block. WebP's deblocking filter moves its pixels further off the lattice than JPEG's rounding. */
const ROUNDING: Record<number, number> = { 4: 0.8, 8: 0.25 };
/** Under noise with this share of a step's square, a lattice cannot be seen. */
const BLURRED = 0.14;

/** Along one side: for each kept cosine of each whole block, its first node and the weights of `span` nodes. */
interface Axis {
  readonly first: Int32Array;
  readonly weights: Float32Array;
  readonly span: number;
  readonly nodes: number;
}

function axisOf(dct: BlockDct, pixels: number, nodes: number, kept: number): Axis {
  const { side } = dct;
  const span = Math.ceil((side * nodes) / pixels) + 4;
  const first = new Int32Array(Math.floor(pixels / side) * kept);
  const weights = new Float32Array(first.length * span);
  for (let row = 0; row < first.length; row++) {
    for (let x = 0; x < side; x++) {
      const place = ((Math.floor(row / kept) * side + x + 0.5) * nodes) / pixels - 0.5;
      if (x === 0) first[row] = Math.max(0, Math.min(nodes - span, Math.floor(place) - 1));
      for (let node = Math.floor(place) - 1; node <= Math.floor(place) + 2; node++) {
        const at = row * span + Math.max(0, Math.min(nodes - 1, node)) - first[row];
        weights[at] += dct.basis[(row % kept) * side + x] * catmullRom(Math.abs(place - node));
      }
    }
  }
  return { first, weights, span, nodes };
}

/** Takes each row of `data` from nodes to coefficients, or back by the transpose, and writes it as a column. */
function sweep({ first, weights, span, nodes }: Axis, data: Float32Array, back: boolean): Float32Array {
  const lines = data.length / (back ? first.length : nodes);
  const out = new Float32Array(lines * (back ? nodes : first.length));
  for (let line = 0; line < lines; line++) {
    for (let row = 0, at = 0; row < first.length; row++) {
      if (back) {
        const value = data[line * first.length + row];
        for (let k = 0, to = first[row] * lines + line; k < span; k++, to += lines) out[to] += weights[at++] * value;
      } else {
        let sum = 0;
        for (let k = 0, from = line * nodes + first[row]; k < span; k++) sum += weights[at++] * data[from + k];
        out[row * lines + line] = sum;
      }
    }
  }
  return out;
}

/** Each whole block's lowest `kept` × `kept` coefficients, laid out as the blocks are. */
export function transform(dct: BlockDct, { width, height, data }: Plane, kept: number): Plane {
  const { side } = dct;
  const [across, down] = [Math.floor(width / side), Math.floor(height / side)];
  const out = new Float32Array(across * down * kept * kept);
  const block = new Float64Array(side * side);
  for (let row = 0; row < down; row++) {
    for (let column = 0; column < across; column++) {
      for (let y = 0; y < side; y++) {
        for (let x = 0; x < side; x++) block[y * side + x] = data[(row * side + y) * width + column * side + x] - 128;
      }
      dct.forward(block);
      for (let v = 0; v < kept; v++) {
        for (let u = 0; u < kept; u++) out[((row * kept + v) * across + column) * kept + u] = block[v * side + u];
      }
    }
  }
  return { width: across * kept, height: down * kept, data: out };
}

/** For each coefficient: its step, the noise on it, and the scale of its Laplace law. */
function beliefsOf(
  { width, height, data }: Plane,
  kept: number,
  { side, steps }: Lattice,
  { nodes, dither }: MaskedGrid,
): Record<'step' | 'noise' | 'scale', Float32Array> {
  const [step, noise, scale] = [0, 1, 2].map(() => new Float32Array(data.length));
  const [byKind, byBlock] = [new Float64Array(steps.length), new Float64Array(data.length / kept ** 2)];
  const each = (visit: (at: number, kind: number, block: number, node: number) => void): void => {
    for (let y = 0, at = 0; y < height; y++) {
      const row = Math.floor(y / kept);
      const nodeRow = Math.floor(((row + 0.5) * kept * nodes.height) / height) * nodes.width;
      for (let column = 0; column < width / kept; column++) {
        const node = nodeRow + Math.floor(((column + 0.5) * kept * nodes.width) / width);
        for (let u = 0; u < kept; u++) visit(at++, (y % kept) * side + u, (row * width) / kept + column, node);
      }
    }
  };
  each((at, kind, block) => {
    const size = kind === 0 ? 0 : Math.abs(Math.round(data[at] / steps[kind])) * steps[kind];
    byKind[kind] += size / byBlock.length;
    byBlock[block] += size;
  });
  const usual = byKind.reduce((a, b) => a + b);
  each((at, kind, block, node) => {
    const added = dither && dither.uniform[kind] + dither.gaussian[kind] * dither.strength[node] ** 2;
    step[at] = steps[kind];
    // Uniform dither hides a lattice better than Gaussian noise of its variance would.
    noise[at] = ROUNDING[side] + (added ? (dither.uniform[kind] > 0 ? 1.5 : 1) * added * dither.cover[node] ** 2 : 0);
    scale[at] = kind === 0 ? 1e4 : byKind[kind] * (byBlock[block] / usual + 0.03) + steps[kind] / 12;
  });
  return { step, noise, scale };
}

export interface Decoded {
  /** The mark on each node, as far as it could be told. */
  readonly mark: Float32Array;
  /** The variance of what is left of it. */
  readonly doubt: Float32Array;
  /** What to take from each pixel to bring the copy to the likeliest lattice point. */
  readonly offset: Float32Array;
}

export function decodeLattice(luma: Plane, lattice: Lattice, known: MaskedGrid, rounds: number): Decoded {
  const { nodes, pitch, mask } = known;
  // The finer cosines hold next to nothing of the mark.
  const kept = Math.min(lattice.side, pitch > 6 ? 4 : 6);
  const dct = new BlockDct(lattice.side);
  const axes = [axisOf(dct, luma.width, nodes.width, kept), axisOf(dct, luma.height, nodes.height, kept)];
  const squared = axes.map((axis) => ({ ...axis, weights: axis.weights.map((weight) => weight * weight) }));
  const through = ([across, down]: Axis[], data: Float32Array, back = false): Float32Array =>
    sweep(down, sweep(across, data, back), back);
  const copy = transform(dct, luma, kept);
  const { step, noise, scale } = beliefsOf(copy, kept, lattice, known);

  const { amplitudes } = mask;
  const [mark, settled] = [new Float32Array(amplitudes.length), new Float32Array(amplitudes.length)];
  const doubt = tabulate(mark.length, (i) => amplitudes[i] ** 2 + 0.02);
  const [pull, firmness, excess] = [0, 1, 2].map(() => new Float32Array(step.length));
  for (let round = 0; round < rounds; round++) {
    const pace = round === 0 ? 1 : DAMPING;
    const [predicted, spread] = [through(axes, mark), through(squared, doubt)];
    for (let i = 0; i < step.length; i++) {
      const guess = predicted[i] - spread[i] * pull[i];
      const rest = copy.data[i] - guess;
      const variance = 1.1 * spread[i] + noise[i];
      const q = step[i];
      let mean: number;
      let unsure: number;
      if (variance > BLURRED * q * q) {
        const share = variance / (variance + 2 * scale[i] * scale[i]);
        mean = share * rest;
        unsure = (1 - share) * variance;
      } else {
        const below = Math.floor(rest / q) * q;
        const odds = (q * (2 * (rest - below) - q)) / (2 * variance) - (below < 0 ? -q : q) / scale[i];
        const above = odds > 12 ? 1 : odds < -12 ? 0 : 1 / (1 + Math.exp(-odds));
        mean = rest - below - above * q;
        unsure = above * (1 - above) * q * q;
      }
      excess[i] = guess + mean;
      pull[i] += pace * (mean / variance - pull[i]);
      firmness[i] += pace * (Math.max(-0.2, 1 - unsure / variance) / variance - firmness[i]);
    }
    const [precision, push] = [through(squared, firmness, true), through(axes, pull, true)];
    for (let i = 0; i < mark.length; i++) {
      settled[i] += pace * (mark[i] - settled[i]);
      const variance = 1 / Math.max(1e-3, precision[i]);
      const seen = settled[i] + variance * push[i];
      // A node is its amplitude under a sign, give or take the rounding of the blocks and the leaker's own error.
      const slack = 0.03 + 0.004 * amplitudes[i] ** 2;
      const sign = Math.tanh((seen * amplitudes[i]) / (variance + slack));
      const loose = slack / (slack + variance);
      mark[i] = (1 - loose) * amplitudes[i] * sign + loose * seen;
      doubt[i] = (1 - loose) ** 2 * amplitudes[i] ** 2 * (1 - sign * sign) + loose * variance;
    }
  }
  return { mark, doubt, offset: pixelsOf(dct, { ...copy, data: excess }, kept, luma) };
}

function pixelsOf(dct: BlockDct, coefficients: Plane, kept: number, { width, height }: Plane): Float32Array {
  const { side } = dct;
  const out = new Float32Array(width * height);
  const block = new Float64Array(side * side);
  for (let row = 0; row < coefficients.height / kept; row++) {
    for (let column = 0; column < coefficients.width / kept; column++) {
      block.fill(0);
      for (let v = 0; v < kept; v++) {
        const at = (row * kept + v) * coefficients.width + column * kept;
        for (let u = 0; u < kept; u++) block[v * side + u] = coefficients.data[at + u];
      }
      dct.inverse(block);
      for (let y = 0; y < side; y++) {
        for (let x = 0; x < side; x++) out[(row * side + y) * width + column * side + x] = block[y * side + x];
      }
    }
  }
  return out;
}

/** Between a segment's nodes and the wavelet coefficients that its blocks hold. This is a frozen format. */
import { planeOf, type Size } from '../../../signal/plane';
import { tabulate } from '../../../signal/vector';
import { transformWavelets } from '../../../signal/wavelet';

/** Levels of an 8-bit picture for one step of a node or a coefficient. */
export const STEP = 0.5;
/** In steps. A fit overshoots at hard edges, so nodes reach beyond black and white. */
export const NODE_RANGE = { least: -256, most: 767 };
const MID_GREY = 256;

/** Both are in steps. */
export function coefficientsFrom(grid: Size, nodes: ArrayLike<number>): Float32Array {
  const centred = tabulate(nodes.length, (i) => nodes[i] - MID_GREY);
  return transformWavelets(planeOf(grid, centred), 'forward');
}

export function nodesFrom(grid: Size, coefficients: ArrayLike<number>): Float32Array {
  const nodes = transformWavelets(planeOf(grid, new Float32Array(coefficients)), 'inverse');
  for (let i = 0; i < nodes.length; i++) nodes[i] += MID_GREY;
  return nodes;
}

export function* nodesOfEach(grid: Size, segments: Iterable<ArrayLike<number>>): Generator<Float32Array> {
  for (const coefficients of segments) yield nodesFrom(grid, coefficients);
}

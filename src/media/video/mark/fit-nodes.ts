/**
 * From the mean brightness of each node's cell to the nodes whose expansion has those means: histopolation, by a banded
 * LU factorisation along each side.
 *
 * It must be exact, for secrecy. A mark then moves the nodes by just itself, and so leaves the remainder as it is: the
 * base is what any Buyer could work out from their copy. After a rough fit it would hold an image of the unmarked nodes.
 */
import type { Size } from '../../signal/plane';
import { catmullRom } from '../../signal/spline-grid';

/** A cell's mean depends on the nodes within this distance. */
const REACH = 3;
const BAND = 2 * REACH + 1;

/** Entry `(row, column)` of a banded matrix. */
const at = (row: number, column: number): number => row * BAND + column - row + REACH;

function factorise(pixels: number, nodes: number): Float64Array {
  const band = new Float64Array(nodes * BAND);
  const scale = nodes / pixels;
  for (let x = 0; x < pixels; x++) {
    const place = (x + 0.5) * scale - 0.5;
    const cell = Math.floor(x * scale);
    const share = Math.min(scale, cell + 1 - x * scale);
    for (let node = Math.floor(place) - 1; node <= Math.floor(place) + 2; node++) {
      const [column, weight] = [Math.max(0, Math.min(nodes - 1, node)), catmullRom(Math.abs(place - node))];
      band[at(cell, column)] += share * weight;
      if (cell + 1 < nodes) band[at(cell + 1, column)] += (scale - share) * weight;
    }
  }
  // The diagonal dominates, so no pivoting is needed.
  for (let k = 0; k < nodes; k++) {
    const last = Math.min(nodes - 1, k + REACH);
    for (let row = k + 1; row <= last; row++) {
      const factor = (band[at(row, k)] /= band[at(k, k)]);
      for (let column = k + 1; column <= last; column++) band[at(row, column)] -= factor * band[at(k, column)];
    }
  }
  return band;
}

function solve(band: Float64Array, data: Float32Array, start: number, stride: number): void {
  const count = band.length / BAND;
  for (let row = 0; row < count; row++) {
    let sum = data[start + row * stride];
    for (let k = Math.max(0, row - REACH); k < row; k++) sum -= band[at(row, k)] * data[start + k * stride];
    data[start + row * stride] = sum;
  }
  for (let row = count - 1; row >= 0; row--) {
    let sum = data[start + row * stride];
    for (let k = Math.min(count - 1, row + REACH); k > row; k--) sum -= band[at(row, k)] * data[start + k * stride];
    data[start + row * stride] = sum / band[at(row, row)];
  }
}

/** Returns a function from the means of cells to nodes. */
export function nodeFitter(frame: Size, { width, height }: Size): (means: Float32Array) => Float32Array {
  const [across, down] = [factorise(frame.width, width), factorise(frame.height, height)];
  return (means) => {
    const nodes = means.slice();
    for (let row = 0; row < height; row++) solve(across, nodes, row * width, 1);
    for (let column = 0; column < width; column++) solve(down, nodes, column, width);
    return nodes;
  };
}

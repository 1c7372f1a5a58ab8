/** Reads a leak that has the original's geometry. */
import type { Reading } from '../medium';
import { loadPicture, type Picture } from './decode';
import { Grid } from './grid';
import type { Mark } from './mark';
import { boxBlur, planeOf, tabulate } from './plane';
import { viewOf } from './view';

export async function readLeak(mark: Mark, _original: Picture, path: string): Promise<Reading> {
  const { raster, source } = await loadPicture(path, 'leak');
  const own = mark.view.luma;
  const { luma } = await viewOf(raster, source.tags, { width: own.width, height: own.height });
  const residue = new Grid(own, mark.nodes).fitPlane(tabulate(own.data.length, (i) => luma.data[i] - own.data[i]));
  const power = boxBlur(
    planeOf(
      mark.nodes,
      residue.map((value) => value ** 2),
    ),
    3,
  ).data;
  if (power.filter((value) => value > 200).length > power.length / 2) return { kind: 'unrelated' };
  const { positions, spread, slots } = mark.layout;
  const values = new Float32Array(positions);
  const noise = new Float32Array(positions);
  let excess = 0;
  let variance = 0;
  for (let i = 0; i < positions; i++) {
    const nodes = [...slots.subarray(i * spread, (i + 1) * spread)].filter((node) => node >= 0);
    const sum = (term: (node: number, weight: number) => number): number =>
      nodes.reduce((total, node) => total + term(node, mark.pattern[node] / (power[node] + 1)), 0);
    const energy = sum((node, weight) => weight * mark.pattern[node]);
    const chance = sum((node, weight) => (weight * residue[node]) ** 2);
    values[i] = sum((node, weight) => weight * residue[node]) / energy;
    noise[i] =
      0.02 + Math.sqrt(sum((n, weight) => (weight * (residue[n] - values[i] * mark.pattern[n])) ** 2)) / energy;
    excess += (values[i] * energy) ** 2 - chance;
    variance += 2 * chance ** 2;
  }
  if (excess <= 4 * Math.sqrt(variance)) return { kind: 'unmarked' };
  const whole = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ] as const;
  return { kind: 'marked', word: { values, noise }, regions: [whole], summary: 'the whole picture' };
}

/** Ways for colluders to make one picture out of their copies. */
import type { Random } from '../../../src/tardos';
import type { Pixels } from './pixels';

export type Mix = (copies: readonly Pixels[], random: Random) => Pixels;

/** Combines the copies' values of each sample, which it gets in rising order. */
function bySample(combine: (sorted: Uint8Array) => number): Mix {
  return (copies) => {
    const data = new Uint8ClampedArray(copies[0].data.length);
    const sorted = new Uint8Array(copies.length);
    for (let i = 0; i < data.length; i++) {
      for (let k = 0; k < copies.length; k++) {
        const value = copies[k].data[i];
        let at = k;
        for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
        sorted[at] = value;
      }
      data[i] = combine(sorted);
    }
    return { ...copies[0], data };
  };
}

/** The spans of samples, one a row, that make up a tile. */
type Tile = readonly (readonly [start: number, end: number])[];

function byTile(copies: readonly Pixels[], across: number, down: number, choose: (tile: Tile) => number): Pixels {
  const { width, height } = copies[0];
  const data = new Uint8Array(copies[0].data.length);
  for (let top = 0; top < height; top += down) {
    for (let left = 0; left < width; left += across) {
      const tile: Tile = Array.from({ length: Math.min(down, height - top) }, (_, row) => {
        const start = (top + row) * width;
        return [3 * (start + left), 3 * (start + Math.min(width, left + across))];
      });
      const chosen = copies[choose(tile)].data;
      for (const [start, end] of tile) data.set(chosen.subarray(start, end), start);
    }
  }
  return { width, height, data };
}

const average = bySample((sorted) => {
  let sum = 0;
  for (let k = 0; k < sorted.length; k++) sum += sorted[k];
  return sum / sorted.length;
});

export const MIXES = {
  average,
  median: bySample((sorted) => (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2),
  min: bySample((sorted) => sorted[0]),
  max: bySample((sorted) => sorted[sorted.length - 1]),
  mosaic: (copies, random) => {
    const side = 8 << random.below(4);
    return byTile(copies, side, side, () => random.below(copies.length));
  },
  quarters: (copies) => {
    let quarter = 0;
    const { width, height } = copies[0];
    return byTile(copies, Math.ceil(width / 2), Math.ceil(height / 2), () => quarter++ % copies.length);
  },
  /** Each 8×8 block comes from the copy that is least like the others there. */
  'per-block minority': (copies, random) => {
    const mean = average(copies, random).data;
    return byTile(copies, 8, 8, (tile) => {
      const distances = copies.map(({ data }) => {
        let sum = random.uniform();
        for (const [start, end] of tile) for (let i = start; i < end; i++) sum += (data[i] - mean[i]) ** 2;
        return sum;
      });
      return distances.indexOf(Math.max(...distances));
    });
  },
} satisfies Record<string, Mix>;

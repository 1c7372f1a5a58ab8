/**
 * How a Buyer who has read the source estimates the mark. Their blocks give each segment's mean frame with the mark on
 * it, free of any codec's noise, so every estimate starts there.
 */
import { bandsOf, fitByBand } from '../../../src/media/image/read/activity-bands';
import { planeOf, type Plane, type Size } from '../../../src/media/signal/plane';
import { boxBlur, localPower, ringMeans } from '../../../src/media/signal/plane-filters';
import { shrink } from '../../../src/media/signal/plane-resize';
import { SplineGrid } from '../../../src/media/signal/spline-grid';
import { plus, tabulate } from '../../../src/media/signal/vector';
import { decodeFrames } from '../../../src/media/video/files/decode';
import { restoredFeed } from '../../../src/media/video/files/filter-graphs';
import { openBaseFile } from '../../../src/media/video/files/base-file';
import { probeVideo } from '../../../src/media/video/files/probe';
import { nodesOf, type Base } from '../../../src/media/video/mark/assembly/base-format';
import { nodesFrom, STEP } from '../../../src/media/video/mark/assembly/node-spectrum';
import { MEASURED_RATE, workingSize } from '../../../src/media/video/mark/measure-segments';
import { PARTS } from '../../../src/media/video/mark/shape-mark';
import { floatsOf, scanWork } from '../../../src/media/video/read/scan-work';
import { segmentAt, TICKS } from '../../../src/media/video/source-info';
import type { Denoiser } from '../image/denoisers';

/** In levels, for each segment. */
export interface Holding {
  readonly base: Base;
  readonly marked: readonly Plane[];
  /** No leaker has these. They serve to tune an attack as well as it can be, and to keep it within its error. */
  readonly unmarked: readonly Plane[];
  /** Of each wavelet coefficient's mark. A leaker gets nearly these by running cardmark on their copy. */
  readonly amplitudes: readonly Float32Array[];
  /** The mean of each node's cell in the base's own frames. */
  remainders(): Promise<readonly Plane[]>;
}

/** Gives the mark of a segment, as the leaker guesses it. */
export type Estimate = (holding: Holding, segment: number) => Float32Array | Promise<Float32Array>;

const inLevels = (grid: Size, nodes: Float32Array): Plane =>
  planeOf(
    grid,
    tabulate(nodes.length, (i) => STEP * nodes[i]),
  );
const detailOf = (plane: Plane): Float32Array => plus(plane.data, boxBlur(plane, 2).data, -1);

async function readRemainders(basePath: string, base: Base): Promise<Plane[]> {
  const { nodes: grid, header } = base;
  const grey = Array.from({ length: header.segments }, () => new Int16Array(grid.width * grid.height).fill(256));
  const sums = grey.map(() => ({ plane: planeOf(grid), count: 0 }));
  let lastSlot = -1;
  for await (const { tick, luma } of decodeFrames(restoredFeed(basePath, base, grey), workingSize(grid))) {
    // The very frames from which the nodes were fitted.
    const slot = Math.floor(((tick - header.firstTick) * MEASURED_RATE) / TICKS);
    if (slot === lastSlot) continue;
    lastSlot = slot;
    const sum = sums[segmentAt(tick - header.firstTick)];
    sum.plane = planeOf(grid, plus(sum.plane.data, shrink(floatsOf(workingSize(grid), luma), grid).data));
    sum.count++;
  }
  return sums.map(({ plane, count }) =>
    planeOf(
      grid,
      plane.data.map((sum) => (count ? sum / count - 128 : 0)),
    ),
  );
}

let last: { name: string; unmarked: Plane[]; amplitudes: Float32Array[]; remainders?: Promise<Plane[]> } | undefined;

export async function holdingOf(original: string, basePath: string, blocks: readonly Uint8Array[]): Promise<Holding> {
  const base = await openBaseFile(basePath);
  const name = `${original} ${basePath} ${base.header.layoutSeed}`;
  if (last?.name !== name) {
    const { segments } = await scanWork(await probeVideo(original, 'work'), base.nodes);
    last = {
      name,
      unmarked: segments.map(({ coefficients }) => inLevels(base.nodes, nodesFrom(base.nodes, coefficients))),
      amplitudes: segments.map(({ amplitudes }) => tabulate(amplitudes.length, (i) => amplitudes[i] / PARTS)),
    };
  }
  const known = last;
  const marked = Array.from(nodesOf(base, blocks), (nodes) => inLevels(base.nodes, nodes));
  return {
    base,
    marked,
    unmarked: known.unmarked,
    amplitudes: known.amplitudes,
    remainders: () => (known.remainders ??= readRemainders(basePath, base)),
  };
}

/** At three pixels a node, which is what the pictures' denoisers are set for. */
export function byDenoiser(denoise: Denoiser, sigma: number): Estimate {
  return ({ marked }, segment) => {
    const nodes = marked[segment];
    const picture = planeOf({ width: 3 * nodes.width, height: 3 * nodes.height });
    const spline = new SplineGrid(picture, nodes);
    for (let y = 0; y < picture.height; y++) {
      spline.expand(nodes.data, y, picture.data.subarray(y * picture.width, (y + 1) * picture.width));
    }
    return spline.fitPlane(plus(picture.data, denoise(picture, sigma), -1));
  };
}

/** The best linear filter in each band of activity, fitted to the true mark: of the blocks, and perhaps of the base too. */
export function byFilter(withBase: boolean): Estimate {
  return async (holding, segment) => {
    const [marked, unmarked] = [holding.marked[segment], holding.unmarked[segment]];
    const ones = new Float32Array(marked.data.length).fill(1);
    const taps = [...ringMeans(marked), boxBlur(marked, 3).data].map((around) => plus(marked.data, around, -1));
    if (withBase) {
      const remainder = (await holding.remainders())[segment];
      taps.push(remainder.data, ...ringMeans(remainder));
    }
    const bands = bandsOf(localPower(planeOf(marked, detailOf(marked)), ones, 2), ones);
    return fitByBand(bands, taps, plus(marked.data, unmarked.data, -1), ones);
  };
}

/** Where the picture stands still, marks that changed would cancel in its mean over time. */
export const byStillParts: Estimate = ({ marked }, segment) => {
  const own = marked[segment];
  const ones = new Float32Array(own.data.length).fill(1);
  const [sums, counts] = [planeOf(own).data, planeOf(own).data];
  for (const other of marked) {
    const change = detailOf(planeOf(own, plus(own.data, other.data, -1)));
    localPower(planeOf(own, change), ones, 2).forEach((power, i) => {
      if (power < 40) [sums[i], counts[i]] = [sums[i] + change[i], counts[i] + 1];
    });
  }
  return tabulate(sums.length, (i) => sums[i] / counts[i]);
};

/** Where the pictures change, a mark that stayed would be all the detail of their mean. */
export const byWholeMean: Estimate = ({ marked }) => {
  const sum = marked.reduce((total, { data }) => plus(total, data, 1 / marked.length), planeOf(marked[0]).data);
  return detailOf(planeOf(marked[0], sum)).map((detail) => detail / (1 + (detail / 6) ** 2));
};

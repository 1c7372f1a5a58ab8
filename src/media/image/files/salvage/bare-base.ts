/** A base on its own as a picture, with mid-grey where its blocks belong. */
import { SplineGrid } from '../../../signal/spline-grid';
import { parseBase } from '../../mark/assembly/base-format';
import { gridSize } from '../../mark/assembly/node-layout';
import { restorePixels } from '../../mark/assembly/restore-pixels';
import type { Picture } from '../../source-info';

export async function decodeBase(file: Buffer): Promise<Picture> {
  const base = parseBase(file);
  const nodes = gridSize(base.header.pixels, base.header.positions);
  const grey = new Float32Array(nodes.width * nodes.height).fill(128);
  const grid = new SplineGrid(base.header.pixels, nodes);
  return { raster: await restorePixels({ base, grid, nodes: grey }), source: base.header.source };
}

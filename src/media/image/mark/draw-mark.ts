/**
 * Additive spread spectrum: a picture and a marking determine a grid of nodes, their layout, and a pattern of secret
 * signs under the perceptual mask.
 */
import type { Marking } from '../../medium';
import type { ColourPlanes, Size } from '../../signal/plane';
import { scaled } from '../../signal/plane-resize';
import { SplineGrid } from '../../signal/spline-grid';
import { ditheredBudgets, markBudget } from '../error-budget';
import type { Picture } from '../source-info';
import { drawLayout, drawPattern, gridSize, layoutSeed, type NodeLayout } from './assembly/node-layout';
import type { Lattice } from './codec-lattice';
import { ditherRows, planDither, type Dither } from './lattice-dither';
import { measureMask, type PerceptualMask } from './perceptual-mask';

/** A step in all four inks shows about this much more than a step in red, green and blue. */
const INK_GAIN = 1.45;
/** Pixels between nodes in the rendered planes. Anything finer costs time and tells nothing about the nodes. */
const RENDER_PITCH = 2.5;

/** The part that does not depend on the key. */
export interface MaskedGrid {
  readonly nodes: Size;
  /** Pixels between nodes. */
  readonly pitch: number;
  readonly planes: ColourPlanes;
  readonly mask: PerceptualMask;
  /** Levels on screen for one level of a node. */
  readonly gain: number;
  readonly dither?: Dither;
}

export interface Mark extends MaskedGrid {
  readonly layout: NodeLayout;
  /** In levels on screen. */
  readonly pattern: Float32Array;
  /** What the dither adds to each node of every copy. Only a reader needs it. */
  ditherNodes(): Float32Array | undefined;
}

/**
 * @param render - Gives the picture as a screen would show it, at a working size.
 * @param lattice - The lattice to hide, if any.
 */
export async function measureGrid(
  { raster, source }: Picture,
  { positions, version }: Pick<Marking, 'positions' | 'version'>,
  render: (size: Size) => Promise<ColourPlanes>,
  lattice?: Lattice,
): Promise<MaskedGrid> {
  const nodes = gridSize(raster, positions);
  const pitch = Math.sqrt((raster.width * raster.height) / (nodes.width * nodes.height));
  const planes = await render(scaled(raster, pitch <= RENDER_PITCH + 1 ? 1 : RENDER_PITCH / pitch));
  const budgets = lattice && ditheredBudgets(raster, source);
  const mask = measureMask(planes, nodes, pitch, budgets?.mark ?? markBudget(raster, source, version));
  const gain = raster.colour === 'cmyk' ? INK_GAIN : 1;
  const dither = budgets && planDither(lattice, { nodes, pitch, mask, gain }, budgets.dither);
  return { nodes, pitch, planes, mask, gain, dither };
}

/** The layout needs no pixel, so it is drawn while the picture is still being rendered. */
export async function drawMark(
  measured: Promise<MaskedGrid>,
  pixels: Size,
  { key, positions }: Marking,
): Promise<Mark> {
  const layout = drawLayout(layoutSeed(key), gridSize(pixels, positions), positions);
  const masked = await measured;
  let fitted: Float32Array | undefined;
  const ditherNodes = (): Float32Array | undefined =>
    (fitted ??= masked.dither && new SplineGrid(pixels, masked.nodes).fit(ditherRows(masked.dither, pixels, key)));
  return { ...masked, layout, pattern: drawPattern(key, masked.mask.amplitudes), ditherNodes };
}

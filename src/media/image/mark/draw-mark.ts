/** Everything that a picture and a marking determine: the grid, the layout, and the pattern on it. */
import type { Marking } from '../../medium';
import { scaled } from '../../signal/plane';
import { markBudget } from '../error-budget';
import type { Picture } from '../files/decode';
import { viewOf, type View } from '../files/render-planes';
import type { Size } from '../raster';
import { drawLayout, drawPattern, gridSize, layoutSeed, type Layout } from './assembly/node-layout';
import { measureStrength, type Strength } from './perceptual-mask';

/** A step in all four inks shows about this much more than a step in red, green and blue. */
const INK_GAIN = 1.45;
/** Pixels between nodes in the view. Anything finer costs time and tells nothing about the nodes. */
const VIEW_PITCH = 2.5;

/** The part that does not depend on the key. */
export interface Canvas {
  readonly nodes: Size;
  /** Pixels between nodes. */
  readonly pitch: number;
  readonly view: View;
  readonly strength: Strength;
  /** Levels on screen for one level of a node. */
  readonly gain: number;
}

export interface Mark extends Canvas {
  readonly layout: Layout;
  /** In levels on screen. */
  readonly pattern: Float32Array;
}

export async function measureCanvas({ raster, source }: Picture, positions: number): Promise<Canvas> {
  const nodes = gridSize(raster, positions);
  const pitch = Math.sqrt((raster.width * raster.height) / (nodes.width * nodes.height));
  const view = await viewOf(raster, source.tags, scaled(raster, pitch <= VIEW_PITCH + 1 ? 1 : VIEW_PITCH / pitch));
  const strength = measureStrength(view, nodes, pitch, markBudget(raster, source.lossy));
  return { nodes, pitch, view, strength, gain: raster.colour === 'cmyk' ? INK_GAIN : 1 };
}

export function drawMark(canvas: Canvas, { key, positions }: Marking): Mark {
  const layout = drawLayout(layoutSeed(key), canvas.nodes, positions);
  return { ...canvas, layout, pattern: drawPattern(key, canvas.strength.amplitudes) };
}

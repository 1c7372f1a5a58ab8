/**
 * How hard each node is pushed, by contrast masking on the local variance: more in texture, where the eye cannot tell,
 * and less on sky and skin. The whole is then scaled to the tighter of a squared-error budget (PSNR) and a structural
 * one (SSIM).
 *
 * Every step is continuous in the pixels, so that a Judge whose decoder rounds differently gets the same amplitudes.
 */
import { planeOf, type ColourPlanes, type Size } from '../../signal/plane';
import { boxBlur, erode, momentRows } from '../../signal/plane-filters';
import { shrink, shrinkRows } from '../../signal/plane-resize';
import { tabulate } from '../../signal/vector';
import type { MarkBudget } from '../error-budget';

export interface PerceptualMask {
  /** In levels, for each node. */
  readonly amplitudes: Float32Array;
  /** How much of a push shows: a half on pure white or black, which can move only one way. */
  readonly response: Float32Array;
  /** From 0 for a transparent node to 1. */
  readonly opacity: Float32Array;
  /** The local variance of brightness around each node. */
  readonly activity: Float32Array;
}

/** SSIM's constants, (0.01 × 255)² and (0.03 × 255)². */
const BRIGHTNESS_FLOOR = 6.5;
export const CONTRAST_FLOOR = 58.5;
/** The mean square of white noise on the nodes once expanded, relative to the nodes' own. */
const EXPANDED_POWER = 0.664;
/** The variance at which texture starts to hide the mark. */
const QUIET = 6;
/** The variance at which a place gets half of the budget's `edges`. */
const EDGE = 200;
const GREATEST_AMPLITUDE = 7;

export function measureMask(planes: ColourPlanes, nodes: Size, pitch: number, budget: MarkBudget): PerceptualMask {
  const { luma } = planes;
  const count = nodes.width * nodes.height;
  const toNodes = (rowAt: (y: number) => Float32Array): Float32Array => shrinkRows(luma, rowAt, nodes);
  const momentsAt = momentRows(luma, 2);
  const activity = toNodes((y) => momentsAt(y).variances);
  const opacity = planes.alpha ? shrink(planeOf(luma, planes.alpha), nodes).data : new Float32Array(count).fill(1);
  const response = toNodes(headroomRows(planes));

  // An edge hides less than its variance suggests: as texture, a node is as busy as its quietest neighbour.
  const hidden = erode(planeOf(nodes, activity)).data;
  const raw = tabulate(count, (i) => Math.sqrt(QUIET + (hidden[i] * budget.busy) / (hidden[i] + budget.busy)));
  const smooth = boxBlur(planeOf(nodes, raw), 1).data;
  // This part is not smoothed, or it would show as a halo. On a coarse grid it would make edges wobble, so it fades.
  const edges = budget.edges * Math.min(1, (3.5 / pitch) ** 2);
  const means = toNodes((y) => momentsAt(y).means);

  // How much of the mark SSIM's window sees as contrast, and how much as brightness. A large picture may be judged at
  // full size or shrunk to fit a screen, so each share is the worse of the two.
  const asContrast = 1 - (Math.min(pitch, 4) / 7) ** 2;
  const asBrightness = Math.min(1, 0.1 + pitch / 8);
  const amplitudes = new Float32Array(count);
  let error = 0;
  let structure = 0;
  let visible = 0;
  for (let i = 0; i < count; i++) {
    const contrast = activity[i] * activity[i];
    const edge = (edges * contrast) / (contrast + EDGE * EDGE);
    // Near black, a level is a large part of the brightness.
    const light = 2 * means[i] * means[i] + BRIGHTNESS_FLOOR;
    const shade = (light + 8) / (light + 60);
    const shown = Math.min(1, 4 * opacity[i]);
    const shape = (amplitudes[i] = Math.sqrt(((smooth[i] * smooth[i] + edge) * shade) / response[i]) * shown);
    const power = EXPANDED_POWER * shape * shape * response[i];
    error += power;
    structure += power * (asContrast / (2 * activity[i] + CONTRAST_FLOOR) + asBrightness / light);
    visible += shown;
  }
  const power = visible * Math.min(budget.error / error, budget.structure / structure);
  const scale = visible > 0 ? Math.sqrt(power) : 0;
  for (let i = 0; i < count; i++) amplitudes[i] = Math.min(GREATEST_AMPLITUDE, scale * amplitudes[i]);
  return { amplitudes, response, opacity, activity };
}

function headroomRows({ red, green, blue, luma: { width } }: ColourPlanes): (y: number) => Float32Array {
  const free = tabulate(256, (level) => Math.min(1, 0.5 + Math.min(level, 255 - level) / 8));
  const row = new Float32Array(width);
  return (y) => {
    for (let x = 0, i = y * width; x < width; x++, i++) {
      row[x] = 0.299 * free[red[i]] + 0.587 * free[green[i]] + 0.114 * free[blue[i]];
    }
    return row;
  };
}

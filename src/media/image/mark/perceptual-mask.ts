/**
 * How hard each node is pushed, by contrast masking on the local variance: more in texture, where the eye cannot tell,
 * and less on sky and skin. The whole is then scaled to the tighter of a squared-error budget (PSNR) and a structural
 * one (SSIM).
 *
 * Every step is continuous in the pixels, so that a Judge whose decoder rounds differently gets the same amplitudes.
 */
import { planeOf, type ColourPlanes, type Size } from '../../signal/plane';
import { boxBlur, erode, localMoments } from '../../signal/plane-filters';
import { shrink } from '../../signal/plane-resize';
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
  const toNodes = (data: Float32Array): Float32Array => shrink(planeOf(luma, data), nodes).data;
  const { means, variances } = localMoments(luma, 2);
  const activity = toNodes(variances);
  const opacity = planes.alpha ? toNodes(planes.alpha) : new Float32Array(count).fill(1);
  const response = toNodes(headroom(planes));

  // An edge hides less than its variance suggests: as texture, a node is as busy as its quietest neighbour.
  const hidden = erode(planeOf(nodes, activity)).data;
  const raw = tabulate(count, (i) => Math.sqrt(QUIET + (hidden[i] * budget.busy) / (hidden[i] + budget.busy)));
  const smooth = boxBlur(planeOf(nodes, raw), 1).data;
  // This part is not smoothed, or it would show as a halo. On a coarse grid it would make edges wobble, so it fades.
  const edges = budget.edges * Math.min(1, (3.5 / pitch) ** 2);
  const edge = (i: number): number => (edges * activity[i] ** 2) / (activity[i] ** 2 + EDGE ** 2);
  // Near black, a level is a large part of the brightness.
  const light = toNodes(means).map((mean) => 2 * mean * mean + BRIGHTNESS_FLOOR);
  const shape = tabulate(count, (i) => {
    const shade = (light[i] + 8) / (light[i] + 60);
    return Math.sqrt(smooth[i] ** 2 + edge(i)) * Math.min(1, 4 * opacity[i]) * Math.sqrt(shade / response[i]);
  });

  // How much of the mark SSIM's window sees as contrast, and how much as brightness. A large picture may be judged at
  // full size or shrunk to fit a screen, so each share is the worse of the two.
  const asContrast = 1 - (Math.min(pitch, 4) / 7) ** 2;
  const asBrightness = Math.min(1, 0.1 + pitch / 8);
  let error = 0;
  let structure = 0;
  let visible = 0;
  for (let i = 0; i < count; i++) {
    const power = EXPANDED_POWER * shape[i] ** 2 * response[i];
    error += power;
    structure += power * (asContrast / (2 * activity[i] + CONTRAST_FLOOR) + asBrightness / light[i]);
    visible += Math.min(1, 4 * opacity[i]);
  }
  const power = visible * Math.min(budget.error / error, budget.structure / structure);
  const scale = visible > 0 ? Math.sqrt(power) : 0;
  const amplitudes = tabulate(count, (i) => Math.min(GREATEST_AMPLITUDE, scale * shape[i]));
  return { amplitudes, response, opacity, activity };
}

function headroom({ red, green, blue }: ColourPlanes): Float32Array {
  const free = tabulate(256, (level) => Math.min(1, 0.5 + Math.min(level, 255 - level) / 8));
  const room = new Float32Array(red.length);
  for (let i = 0; i < room.length; i++) room[i] = 0.299 * free[red[i]] + 0.587 * free[green[i]] + 0.114 * free[blue[i]];
  return room;
}

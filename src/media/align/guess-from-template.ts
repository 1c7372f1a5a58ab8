/**
 * Rough alignments by multi-scale template matching, for an upright crop, however few its corners: the leak, at
 * each scale in turn, is slid over the original and scored by normalised cross-correlation.
 */
import { mirrored } from '../signal/plane';
import { texture } from '../signal/plane-filters';
import { scaled, shrink, withArea } from '../signal/plane-resize';
import { findTemplate } from './find-template';
import type { Guess, Leak } from './guess';
import { compose, MIRROR } from './homography';
import type { Reference } from './reference-pyramid';

const TEMPLATE_PIXELS = 900;
/** Over half a template, half a step of scale is about half a pixel. */
const SCALE_STEP = 1.07;
const LEAST_SHARE = 0.02;
const LEAST_CORRELATION = 0.5;
const MOST_GUESSES = 2;

/** @param leastShare - Of the original, for the smallest crop that is looked for. The cost grows as this falls. */
export async function* guessFromTemplate(
  [reference]: readonly Reference[],
  leak: Leak,
  leastShare = LEAST_SHARE,
): AsyncGenerator<Guess> {
  const size = withArea(leak, TEMPLATE_PIXELS);
  const template = texture(await leak.at(size), 2);
  const { luma, pyramid } = reference;
  const found: (Guess & { score: number })[] = [];
  const tightest = Math.max(size.width / luma.width, size.height / luma.height);
  const loosest = Math.min(1, Math.sqrt((size.width * size.height) / (leastShare * luma.data.length)));
  for (let factor = tightest; factor <= loosest; factor *= SCALE_STEP) {
    const frame = scaled(luma, factor);
    const own = texture(shrink(pyramid.findLast(({ width }) => width >= 2 * frame.width) ?? luma, frame), 2);
    for (const mirror of [false, true]) {
      const { left, top, score } = findTemplate(own, mirror ? mirrored(template) : template);
      const [across, down] = [frame.width / size.width, frame.height / size.height];
      const [x, y] = [across - 1 - (2 * left) / size.width, down - 1 - (2 * top) / size.height];
      const map = [across, 0, x, 0, down, y, 0, 0, 1];
      if (score >= LEAST_CORRELATION) found.push({ reference, map: mirror ? compose(MIRROR, map) : map, score });
    }
  }
  yield* found.sort((a, b) => b.score - a.score).slice(0, MOST_GUESSES);
}

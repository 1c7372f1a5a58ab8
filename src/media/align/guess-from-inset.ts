/**
 * Rough alignments for an upright picture that is small inside a busy one, whose corners crowd out its own. This is
 * multi-scale template matching the other way about: a thumbnail of the original is slid over the leak at each scale.
 */
import { mirrored, planeOf, type Plane } from '../signal/plane';
import { texture } from '../signal/plane-filters';
import { scaled, shrink, withArea } from '../signal/plane-resize';
import { findTemplate } from './find-template';
import type { Guess, Leak } from './guess';
import { compose, MIRROR } from './homography';
import type { Reference } from './reference-pyramid';

const THUMBNAIL_PIXELS = 1400;
/** The thumbnail's rim is left out: in the leak, its texture is mixed with that of the surroundings. */
const RIM = 3;
const SCALE_STEP = 1.08;
/** The smallest inset: as a share of the leak, and in its pixels. */
const LEAST_SHARE = 0.012;
const LEAST_PIXELS = 6000;
const LEAST_CORRELATION = 0.4;
const MOST_GUESSES = 2;
/** Added to the leak's texture as a chequer, so that a blank place does not divide rounding errors by nothing. */
const FLOOR = 0.1;

export async function* guessFromInset([reference]: readonly Reference[], leak: Leak): AsyncGenerator<Guess> {
  const { luma, pyramid } = reference;
  const size = withArea(luma, THUMBNAIL_PIXELS);
  if (Math.min(size.width, size.height) < 3 * RIM) return;
  const template = withoutRim(
    texture(shrink(pyramid.findLast(({ width }) => width >= 2 * size.width) ?? luma, size), 2),
  );
  const smallest = Math.max(LEAST_PIXELS, LEAST_SHARE * leak.width * leak.height);
  const loosest = Math.sqrt((size.width * size.height) / smallest);
  const tightest = Math.max(template.width / leak.width, template.height / leak.height);
  if (tightest > loosest) return;
  const found: (Guess & { score: number })[] = [];
  let source = await leak.at(scaled(leak, 2 * loosest));
  for (let factor = loosest; factor >= tightest; factor /= SCALE_STEP) {
    const frame = scaled(leak, factor);
    if (source.width >= 4 * frame.width) source = shrink(source, scaled(source, 0.5));
    const theirs = withFloor(texture(shrink(source, frame), 2));
    for (const mirror of [false, true]) {
      const { left, top, score } = findTemplate(theirs, mirror ? mirrored(template) : template);
      const [x, y] = [(2 * left + template.width) / frame.width - 1, (2 * top + template.height) / frame.height - 1];
      const map = [size.width / frame.width, 0, x, 0, size.height / frame.height, y, 0, 0, 1];
      if (score >= LEAST_CORRELATION) found.push({ reference, map: mirror ? compose(map, MIRROR) : map, score });
    }
  }
  yield* found.sort((a, b) => b.score - a.score).slice(0, MOST_GUESSES);
}

function withoutRim({ width, height, data }: Plane): Plane {
  const inner = planeOf({ width: width - 2 * RIM, height: height - 2 * RIM });
  for (let y = 0, from = RIM * width + RIM; y < inner.height; y++, from += width) {
    inner.data.set(data.subarray(from, from + inner.width), y * inner.width);
  }
  return inner;
}

function withFloor(plane: Plane): Plane {
  const { width, height, data } = plane;
  for (let y = 0, at = 0; y < height; y++) for (let x = 0; x < width; x++) data[at++] += (x + y) % 2 ? FLOOR : -FLOOR;
  return plane;
}

/** Frames with no codec: a random texture that stands still on the left, and is drawn anew on the right. */
import { planeOf, type Plane } from '../../../src/media/signal/plane';
import { boxBlur } from '../../../src/media/signal/plane-filters';
import { shrink } from '../../../src/media/signal/plane-resize';
import { tabulate } from '../../../src/media/signal/vector';
import { parseHead, serialiseHead, type BaseHeader } from '../../../src/media/video/mark/assembly/base-format';
import { SegmentMeter, workingSize } from '../../../src/media/video/mark/measure-segments';
import { SEGMENT_TICKS } from '../../../src/media/video/source-info';
import { seededRandom } from '../../../src/tardos';

export const KEY = Buffer.alloc(32, 3);
export const HEADER: BaseHeader = {
  ...{ width: 200, height: 124, depth: 8, firstTick: 0, segments: 6, positions: 300, layoutSeed: 'ab'.repeat(32) },
  source: { aspect: [1, 1], rate: 24, fullRange: false, primaries: 1, transfer: 1, matrix: 1, fields: 'prog' },
};
export const BASE = parseHead(serialiseHead(HEADER));

function textureOf(seed: number) {
  const random = seededRandom(seed);
  const noise = tabulate(HEADER.width * HEADER.height, () => 128 + 500 * (random.uniform() - 0.5));
  return boxBlur(boxBlur(planeOf(HEADER, noise), 1), 1).data;
}

/** One a segment. */
export function pictures(): Plane[] {
  const still = textureOf(100);
  return Array.from({ length: HEADER.segments }, (_, segment) =>
    planeOf(
      HEADER,
      textureOf(segment).map((level, i) => (i % HEADER.width < HEADER.width / 2 ? still[i] : level)),
    ),
  );
}

/** @param error - What a scaler adds to each small pixel before it rounds. */
export function measure(frames: readonly Plane[], error = () => 0) {
  const meter = new SegmentMeter(HEADER, BASE.nodes);
  frames.forEach((frame, segment) => {
    const levels = shrink(frame, workingSize(BASE.nodes)).data.map((level) => level + error());
    const luma = new Uint8Array(new Uint8ClampedArray(levels).buffer);
    meter.add({ tick: segment * SEGMENT_TICKS, luma, blue: luma, red: luma });
  });
  return meter.finish();
}
